package main

import (
	"errors"
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// completeProcesses derives what the recordings lack. They have the threads and
// arguments of only the process that made them, and come from a later boot than
// the tree.
func completeProcesses(img *compat.Image, replies *trace.Trace, tables map[string][]compat.Row) error {
	later, err := betweenBoots(img, replies)
	if err != nil {
		return err
	}
	recorder := tables["kern.lwp"][0].PID
	for i := range tables["kern.proc2"] {
		row := &tables["kern.proc2"][i]
		p := record.Decode[abi.KinfoProc2](img.Port, row.Data)
		start := time.Unix(int64(p.Ustart_sec), int64(p.Ustart_usec)*1000).Add(-later)
		p.Ustart_sec, p.Ustart_usec = uint32(start.Unix()), uint32(start.Nanosecond()/1000)
		if err := p.Encode(img.Port, row.Data); err != nil {
			return err
		}
		if row.Self = p.Pid == recorder; row.Self {
			continue
		}
		threads, err := threadsOf(img.Port, &p)
		if err != nil {
			return err
		}
		tables["kern.lwp"] = append(tables["kern.lwp"], threads...)
		if p.Flag&abi.P_SYSTEM == 0 {
			name := p.Comm[:slices.Index(p.Comm[:], 0)+1]
			tables["kern.proc_args"] = append(tables["kern.proc_args"], compat.Row{PID: p.Pid, Kind: abi.KERN_PROC_ARGV, Data: name})
		}
	}
	return nil
}

// betweenBoots returns how much later than the tree's kernel that of the replies booted.
func betweenBoots(img *compat.Image, replies *trace.Trace) (time.Duration, error) {
	for _, e := range img.Nodes {
		if e.Name != "kern.boottime" {
			continue
		}
		for _, r := range wholeReplies(replies, &e) {
			first, second := record.Decode[abi.Timespec](img.Port, e.Value.Encode(img.Port)), record.Decode[abi.Timespec](img.Port, r.data)
			return time.Unix(second.Sec, second.Nsec).Sub(time.Unix(first.Sec, first.Nsec)), nil
		}
	}
	return 0, errors.New("kern.boottime was not recorded")
}

// threadsOf returns as many threads as a process has, all in the state that its row shows.
func threadsOf(port abi.Port, p *abi.KinfoProc2) (rows []compat.Row, err error) {
	for i := range int32(p.Nlwps) {
		thread := abi.KinfoLwp{Pid: uint32(p.Pid), Lid: i + 1, Stat: p.Stat, Priority: p.Priority, Usrpri: p.Usrpri, Wmesg: p.Wmesg}
		data, err := record.Append(port, nil, &thread)
		if err != nil {
			return nil, err
		}
		rows = append(rows, compat.Row{PID: p.Pid, Data: data})
	}
	return rows, nil
}

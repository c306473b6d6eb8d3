package snapshot

import (
	"bytes"
	"math"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
)

func (t *tableCapturer) captureProcesses(e *compat.Entry) {
	t.processes = e
	t.keep(e, t.records(e, new(abi.KinfoProc2).Size(t.port), []int32{abi.KERN_PROC_ALL, 0}, math.MaxInt32))
	for _, row := range e.Rows {
		if rec := t.process(row); rec.Realstat != abi.SZOMB {
			t.living = append(t.living, rec.Pid)
		}
	}
}

func (t *tableCapturer) process(row compat.Row) (rec abi.KinfoProc2) {
	_ = rec.Decode(t.port, padded(row.Data, rec.Size(t.port))) // only a short buffer fails
	return rec
}

func padded(b []byte, size int) []byte {
	return append(slices.Clip(b), make([]byte, max(size-len(b), 0))...)
}

// eachProcess gathers the rows of every process that answers. It is nil if none does.
func (t *tableCapturer) eachProcess(read func(pid int32) []compat.Row) (rows []compat.Row) {
	total := 0
	for _, pid := range t.living {
		own := read(pid)
		if own != nil && rows == nil {
			rows = []compat.Row{}
		}
		for _, row := range own {
			row.PID = pid
			rows, total = append(rows, row), total+len(row.Data)+rowOverhead
		}
		if total > compat.MaxValueSize {
			break // the table will be refused
		}
	}
	return rows
}

func (t *tableCapturer) files(e *compat.Entry) []compat.Row {
	var rec abi.KinfoFile
	rows := t.records(e, rec.Size(t.port), []int32{abi.KERN_FILE_BYPID, -1}, math.MaxInt32)
	for i, row := range rows {
		_ = rec.Decode(t.port, padded(row.Data, rec.Size(t.port))) // only a short buffer fails
		rows[i].PID = int32(rec.Pid)
	}
	return rows
}

// arguments returns a process's rows of kern.proc_args. Private ones are not
// even read unless they are wanted.
func (t *tableCapturer) arguments(e *compat.Entry, pid int32) []compat.Row {
	if _, err := t.k.Sysctl(abi.Request{MIB: slices.Concat(e.MIB, []int32{pid, abi.KERN_PROC_ARGV})}); err != nil {
		return nil
	}
	rows := []compat.Row{}
	for _, kind := range []int32{abi.KERN_PROC_ARGV, abi.KERN_PROC_ENV, abi.KERN_PROC_PATHNAME, abi.KERN_PROC_CWD} {
		if privateKind(kind) && !t.opts.Secrets {
			continue
		}
		if b, err := t.whole(e, pid, kind); err == nil {
			rows = append(rows, compat.Row{Kind: kind, Data: b})
		}
	}
	return rows
}

func privateKind(kind int32) bool { return kind != abi.KERN_PROC_PATHNAME }

func (t *tableCapturer) memoryMaps(e *compat.Entry) []compat.Row {
	if !t.opts.Secrets && t.processes != nil && t.processes.Rows != nil {
		return []compat.Row{}
	}
	return t.eachProcess(func(pid int32) []compat.Row {
		return t.records(e, new(abi.KinfoVmentry).Size(t.port), []int32{abi.VM_PROC_MAP, pid})
	})
}

// processValues returns the values of a leaf below proc that differ from ours.
func (t *tableCapturer) processValues(e *compat.Entry) []compat.Row {
	own := e.Value.Encode(t.port)
	return t.eachProcess(func(pid int32) []compat.Row {
		mib, buf := slices.Clone(e.MIB), make([]byte, abi.MAXPATHLEN)
		mib[1] = pid
		n, err := t.k.Sysctl(abi.Request{MIB: mib, Old: buf})
		if err != nil || n <= 0 || n > len(buf) || bytes.Equal(buf[:n], own) {
			return nil
		}
		return []compat.Row{{Data: slices.Clone(buf[:n])}}
	})
}

// markSelf chooses the default process. No request tells us our own pid, so it
// is the newest whose values below proc are all ours.
func (t *tableCapturer) markSelf() {
	if t.processes == nil {
		return
	}
	differs := map[int32]bool{}
	for i := range t.img.Nodes {
		if e := &t.img.Nodes[i]; isProcessValue(e) {
			for _, row := range e.Rows {
				differs[row.PID] = true
			}
		}
	}
	for i, row := range t.processes.Rows {
		if rec := t.process(row); !differs[rec.Pid] && rec.Flag&abi.P_SYSTEM == 0 && rec.Realstat != abi.SZOMB {
			t.processes.Rows[i].Self = true
			return
		}
	}
}

// redactRows drops what is private to processes: arguments, environment,
// working directory and memory map. It tells whether the table is one of those.
func redactRows(e *compat.Entry) bool {
	switch {
	case e.Rows == nil:
		return false
	case e.Name == "kern.proc_args":
		e.Rows = slices.DeleteFunc(e.Rows, func(row compat.Row) bool { return privateKind(row.Kind) })
	case e.Name == "vm.proc":
		e.Rows = []compat.Row{}
	default:
		return false
	}
	return true
}

package snapshot

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
)

const (
	// untouched fills a buffer, to show how long the kernel's records are.
	untouched = 0xa5
	// spareRoom lets the records of a later release be longer than ours.
	spareRoom = 256
	// rowOverhead is what compat counts for each row.
	rowOverhead = compat.MaxValueSize / maxRows
)

// A tableCapturer adds rows to a captured image. A node gets them only if it
// shows the behaviour of its table, which an emulator's may not.
type tableCapturer struct {
	*capturer
	processes *compat.Entry
	living    []int32 // in the order of the rows of processes
}

func (c *capturer) tables() {
	t := tableCapturer{capturer: c}
	for i := range c.img.Nodes {
		if e := &c.img.Nodes[i]; e.Name == "kern.proc2" && e.Handler {
			t.captureProcesses(e)
		}
	}
	for i := range c.img.Nodes {
		if e := &c.img.Nodes[i]; e.Handler && !e.Flags.Has(abi.CTLFLAG_ALIAS) && e != t.processes {
			t.keep(e, t.rowsOf(e))
		}
	}
	t.markSelf()
}

// keep gives an entry its rows, and the value that goes with them.
func (t *tableCapturer) keep(e *compat.Entry, rows []compat.Row) {
	if rows == nil {
		return
	}
	alone := compat.Entry{Name: e.Name, Type: e.Type, Handler: true, Rows: rows}
	k, err := compat.Restore(compat.Image{Port: t.port, Nodes: []compat.Entry{alone}}, compat.Options{})
	if err != nil {
		t.omitted = append(t.omitted, e.Name) // it is too large, or not what we know by this name
		return
	}
	e.Rows = rows
	if nodes := k.Image().Nodes; !isProcessValue(e) {
		// Counters have moved since the plain read.
		e.Value, e.Errno = nodes[len(nodes)-1].Value, nodes[len(nodes)-1].Errno
	}
}

func isProcessValue(e *compat.Entry) bool { return strings.HasPrefix(e.Name, "proc.curproc.") }

func (t *tableCapturer) rowsOf(e *compat.Entry) []compat.Row {
	switch e.Name {
	case "kern.lwp":
		return t.eachProcess(func(pid int32) []compat.Row {
			return t.records(e, new(abi.KinfoLwp).Size(t.port), []int32{pid}, math.MaxInt32)
		})
	case "kern.file2":
		return t.files(e)
	case "kern.proc_args":
		return t.eachProcess(func(pid int32) []compat.Row { return t.arguments(e, pid) })
	case "vm.proc":
		return t.memoryMaps(e)
	case "kern.cp_time", "kern.cp_id":
		return t.cpus(e)
	case "hw.iostats":
		return t.records(e, new(abi.IoSysctl).Size(t.port), nil)
	case "hw.disknames", "hw.iostatnames":
		return t.diskNames(e)
	case "vm.uvmexp2":
		if n, err := t.k.Sysctl(abi.Request{MIB: e.MIB}); n == 0 && err == nil && e.Value.Text() != "" {
			return []compat.Row{{Data: e.Value.Encode(t.port)}}
		}
	case "kern.drivers":
		if n, _ := t.k.Sysctl(abi.Request{MIB: e.MIB, Old: []byte{0}}); n == 0 && e.Errno == 0 {
			return split(e.Value.Encode(t.port), new(abi.KinfoDrivers).Size(t.port))
		}
	case "net.route.rtable":
		return t.interfaces(e)
	}
	switch {
	case strings.HasPrefix(e.Name, "net.") && strings.HasSuffix(e.Name, ".pcblist"):
		size := new(abi.KinfoPcb).Size(t.port) // no other is taken
		if b, err := t.whole(e, abi.PCB_ALL, 0, int32(size), math.MaxInt32); err == nil {
			return split(b, size)
		}
	case isProcessValue(e) && e.Value.Type() != 0:
		return t.processValues(e)
	}
	return nil
}

// whole reads a reply that the kernel may cut without an error.
func (t *tableCapturer) whole(e *compat.Entry, args ...int32) ([]byte, error) {
	for size := 8 << 10; size <= 2*compat.MaxValueSize; size *= 2 {
		buf := bytes.Repeat([]byte{untouched}, size)
		n, err := t.k.Sysctl(abi.Request{MIB: slices.Concat(e.MIB, args), Old: buf})
		switch {
		case errors.Is(err, abi.ENOMEM), errors.Is(err, abi.ENOSPC):
		case err != nil:
			return nil, err
		case 0 <= n && n <= size-4<<10:
			return slices.Clone(buf[:n]), nil
		}
	}
	if !slices.Contains(t.omitted, e.Name) {
		t.omitted = append(t.omitted, e.Name)
	}
	return nil, abi.ENOMEM
}

// split makes rows of the whole records in b. The result is never nil.
func split(b []byte, size int) []compat.Row {
	rows := []compat.Row{}
	for ; len(b) >= size; b = b[size:] {
		rows = append(rows, compat.Row{Data: b[:size:size]})
	}
	return rows
}

// records reads an array whose element size goes between two runs of arguments,
// and cuts each record to what the kernel wrote.
func (t *tableCapturer) records(e *compat.Entry, ourSize int, before []int32, after ...int32) []compat.Row {
	size := ourSize + spareRoom
	b, err := t.whole(e, slices.Concat(before, []int32{int32(size)}, after)...)
	if err != nil {
		return nil
	}
	rows, written := split(b, size), 1
	for _, row := range rows {
		for i := size; i > written; i-- {
			if row.Data[i-1] != untouched {
				written = i
			}
		}
	}
	// A record's last bytes may happen to look untouched, but its size is aligned.
	written = min((written+7)&^7, size)
	for i := range rows {
		rows[i].Data = rows[i].Data[:written]
	}
	return rows
}

func (t *tableCapturer) cpus(e *compat.Entry) (rows []compat.Row) {
	for cpu := range int32(4096) {
		b, err := t.whole(e, cpu)
		if err != nil {
			break
		}
		rows = append(rows, compat.Row{Data: b})
	}
	return rows
}

func (t *tableCapturer) diskNames(e *compat.Entry) (rows []compat.Row) {
	names := e.Value.Encode(t.port)
	// Only the real table counts a NUL that it does not report.
	if n, err := t.k.Sysctl(abi.Request{MIB: e.MIB}); err != nil || n != len(names)+1 {
		return nil
	}
	for _, name := range bytes.Fields(names) {
		rows = append(rows, compat.Row{Data: name})
	}
	return rows
}

// interfaces takes the list under each number that the kernel has for it.
func (t *tableCapturer) interfaces(e *compat.Entry) (rows []compat.Row) {
	for _, op := range []int32{abi.NET_RT_OIFLIST, abi.NET_RT_IFLIST} {
		b, err := t.whole(e, abi.AF_UNSPEC, op, 0)
		if err == nil && rows == nil {
			rows = []compat.Row{}
		}
		for len(b) >= 2 {
			length := int(t.port.ByteOrder().Uint16(b))
			if length == 0 || length > len(b) {
				break
			}
			rows, b = append(rows, compat.Row{Kind: op, Data: b[:length:length]}), b[length:]
		}
	}
	return rows
}

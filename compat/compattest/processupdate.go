package compattest

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

const (
	processTable = "kern.proc2"
	threadTable  = "kern.lwp"
)

// Process returns all that the machine has of a process. Change it, and give it
// to [Machine.AddProcesses].
func (m *Machine) Process(pid int) Process {
	m.t.Helper()
	c := m.reader()
	found, err := tables.FindProcess(c, pid)
	if err != nil {
		m.must(fmt.Errorf("process %d: %w", pid, err))
	}
	p := Process{Process: found, Self: found.PID == m.CallerPID(), Whole: true}
	// What the process, its release or its snapshot lacks stays empty.
	p.Args, _ = tables.Args(c, pid)
	p.Environ, _ = tables.Environ(c, pid)
	p.Executable, _ = tables.Executable(c, pid)
	p.WorkingDir, _ = tables.WorkingDir(c, pid)
	p.MemoryMap, _ = tables.MemoryMap(c, pid)
	p.ThreadList, _ = tables.Threads(c, pid)
	p.Files, _ = tables.Files(c, pid)
	p.Limits, _ = tables.Limits(c, pid)
	p.Limits = slices.DeleteFunc(p.Limits, func(l tables.Limit) bool {
		_, err := m.Kernel.Find(limitNodes + l.Name)
		return errors.Is(err, abi.ENOENT)
	})
	return p
}

// processTables returns the tables whose rows belong to processes.
func (m *Machine) processTables() map[string][]compat.Row {
	m.catchUp()
	all := m.Kernel.Tables()
	maps.DeleteFunc(all, func(name string, _ []compat.Row) bool { return !special.Named(name).OfProcesses() })
	return all
}

// owner returns the process that a row belongs to.
func owner(port abi.Port, table string, row compat.Row) int32 {
	if table == processTable {
		return record.Decode[abi.KinfoProc2](port, row.Data).Pid
	}
	return row.PID
}

// A past is what a machine has of a process, beside its row of kern.proc2.
type past struct {
	self bool
	rows map[string][]compat.Row
}

// pasts sorts the rows of tables by process.
func pasts(port abi.Port, all map[string][]compat.Row) map[int32]*past {
	byPID := map[int32]*past{}
	for _, row := range all[processTable] {
		byPID[owner(port, processTable, row)] = &past{row.Self, map[string][]compat.Row{}}
	}
	for name, rows := range all {
		for _, row := range rows {
			if p := byPID[row.PID]; p != nil && name != processTable {
				p.rows[name] = append(p.rows[name], row)
			}
		}
	}
	return byPID
}

// bequeath adds the rows that p does not replace, and returns the threads.
func (old *past) bequeath(b *tablerows.Builder, p *Process) []abi.KinfoLwp {
	for name, rows := range old.rows {
		for _, row := range rows {
			if name == threadTable || p.replaces(name, row.Kind) {
				continue
			}
			if row.PID = int32(p.PID); name == "kern.file2" && row.PID != p.Raw.Pid {
				rec := record.Decode[abi.KinfoFile](b.Port, row.Data)
				rec.Pid = uint32(p.PID)
				row.Data = b.Encode(&rec)
			}
			b.Add(name, row)
		}
	}
	return convertEach(old.rows[threadTable], func(row *compat.Row) abi.KinfoLwp { return record.Decode[abi.KinfoLwp](b.Port, row.Data) })
}

// replaces tells whether the process brings its own rows of a table and kind.
func (p *Process) replaces(table string, kind int32) bool {
	switch table {
	case "kern.file2":
		return p.Whole || p.Files != nil
	case "vm.proc":
		return p.Whole || p.MemoryMap != nil
	case "kern.proc_args":
		return p.Whole || map[int32]bool{
			abi.KERN_PROC_ARGV: p.Args != nil, abi.KERN_PROC_ENV: p.Environ != nil,
			abi.KERN_PROC_PATHNAME: p.Executable != "", abi.KERN_PROC_CWD: p.WorkingDir != "",
		}[kind]
	}
	return p.Whole && strings.HasPrefix(table, limitNodes) ||
		slices.ContainsFunc(p.Limits, func(l tables.Limit) bool { return strings.HasPrefix(table, limitNodes+l.Name+".") })
}

// inPlace adds the other processes' rows to those in b, which take the places of
// the rows that their processes had.
func inPlace(b *tablerows.Builder, old map[string][]compat.Row) *tablerows.Builder {
	updated, namesSelf := map[int32]bool{}, false
	for _, row := range b.Tables[processTable] {
		pid := owner(b.Port, processTable, row)
		if updated[pid] {
			b.Fail("process %d is given twice", pid)
		}
		updated[pid], namesSelf = true, namesSelf || row.Self
	}
	for name, oldRows := range old {
		newRows := map[int32][]compat.Row{}
		for _, row := range b.Tables[name] {
			pid := owner(b.Port, name, row)
			newRows[pid] = append(newRows[pid], row)
		}
		var merged []compat.Row
		for _, row := range oldRows {
			if pid := owner(b.Port, name, row); updated[pid] {
				merged = append(merged, newRows[pid]...)
				delete(newRows, pid)
			} else {
				row.Self = row.Self && !namesSelf
				merged = append(merged, row)
			}
		}
		for _, pid := range slices.Sorted(maps.Keys(newRows)) {
			merged = append(merged, newRows[pid]...)
		}
		b.Tables[name] = merged
	}
	return b
}

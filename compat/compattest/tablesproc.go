package compattest

import (
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// A Process is a process to put on a [Machine], with what package tables can
// read of it. A PID is enough. Without a State it sleeps.
type Process struct {
	tables.Process

	// Self makes it the process that the machine's clients are. Without one,
	// they are the first process that is not init or the kernel.
	Self bool

	Args, Environ []string

	// NetBSD 7.99.10 is older than these three. Its machine answers for one as soon
	// as any process has it.
	Executable, WorkingDir string
	MemoryMap              []tables.Mapping

	// ThreadList, if nil, is as many plain threads as Threads says, or one.
	ThreadList []tables.Thread

	Files []tables.File

	// Limits are those that differ from the machine's, told by their Name.
	Limits []tables.Limit

	// Whole says that the process has none of what is empty above. Without it, a
	// process that was read from the machine keeps what it has there.
	// [Machine.Process] sets it.
	Whole bool
}

// wasRead tells a process that a reader returned from one that a test wrote.
func (p *Process) wasRead() bool { return p.Raw.Realstat != 0 }

// SetProcesses gives the machine these processes and no others. One that was read
// from it keeps its arguments, threads, files and the rest, unless you give new ones.
func (m *Machine) SetProcesses(procs ...Process) {
	m.t.Helper()
	all := m.processTables()
	b := m.processRows(procs, pasts(m.Port(), all))
	for name := range all {
		if _, given := b.Tables[name]; !given {
			b.Tables[name] = nil
		}
	}
	if slices.ContainsFunc(procs, func(p Process) bool { return p.wasRead() }) {
		m.update(b)
	} else {
		m.apply(b)
	}
}

// AddProcesses starts processes, or updates them. One that was read from the
// machine keeps its place in the table, and its arguments, threads, files and the
// rest, unless you give new ones. One that you wrote ends any other with its PID,
// and inherits nothing.
func (m *Machine) AddProcesses(procs ...Process) {
	m.t.Helper()
	var before map[int32]*past
	if slices.ContainsFunc(procs, func(p Process) bool { return p.wasRead() }) {
		before = pasts(m.Port(), m.processTables())
	}
	var started, updated []Process
	for _, p := range procs {
		if p.wasRead() && p.PID == int(p.Raw.Pid) && before[p.Raw.Pid] != nil {
			updated = append(updated, p)
		} else {
			started = append(started, p)
		}
	}
	if updated != nil {
		m.update(inPlace(m.processRows(updated, before), m.processTables()))
	}
	if started != nil {
		for _, old := range before {
			old.self = false // a copy under another PID is not the clients' process
		}
		m.changeProcesses(nil, m.processRows(started, before))
	}
}

// RemoveProcesses ends processes, without leaving zombies. Their sockets stay.
func (m *Machine) RemoveProcesses(pids ...int) {
	m.t.Helper()
	var ended []int32
	for _, pid := range pids {
		if int(int32(pid)) == pid {
			ended = append(ended, int32(pid))
		}
	}
	m.changeProcesses(ended, m.processRows(nil, nil))
}

func (m *Machine) changeProcesses(ended []int32, b *tablerows.Builder) {
	m.t.Helper()
	m.must(b.Err)
	m.change(func() error { return m.Kernel.ChangeProcesses(ended, b.Tables) })
}

// processRows lays out processes. Those that were read inherit from their past.
func (m *Machine) processRows(procs []Process, before map[int32]*past) *tablerows.Builder {
	b, page := tablerows.New(m.Port(), tablerows.ProcessTables...), m.pageSize()
	self := -1
	if before != nil {
		self = m.CallerPID()
	}
	newSelf := slices.ContainsFunc(procs, func(p Process) bool { return p.Self && p.PID != self })
	for _, p := range procs {
		var threads []abi.KinfoLwp
		if old := before[p.Raw.Pid]; old != nil && p.wasRead() {
			if !p.Whole && old.self && !newSelf {
				p.Self = true
			} else if p.PID == self && newSelf {
				p.Self = false
			}
			threads = old.bequeath(b, &p)
		}
		addProcess(b, &p, threads, page)
	}
	return b
}

func addProcess(b *tablerows.Builder, p *Process, oldThreads []abi.KinfoLwp, page uint64) {
	rows := tablerows.Process{
		Record: processRecord(p, page), Self: p.Self,
		Args: p.Args, Environ: p.Environ, Executable: p.Executable, WorkingDir: p.WorkingDir,
	}
	if p.PID < 0 || int(rows.Record.Pid) != p.PID || len(p.Groups) > len(rows.Record.Groups) || p.Threads < 0 || p.Threads > maxThreads {
		b.Fail("process %d: its pid, or its number of groups or threads, is out of range", p.PID)
		return
	}
	rows.Threads = threadRecords(p, oldThreads, &rows.Record)
	rows.Files = convertEach(p.Files, fileRecord)
	rows.MemoryMap = convertEach(p.MemoryMap, mappingRecord)
	b.Process(&rows)
	for _, limit := range p.Limits {
		name := limitNodes + limit.Name
		b.Add(name+".soft", compat.Row{PID: int32(p.PID), Data: compat.Quad(limit.Soft).Encode(b.Port)})
		b.Add(name+".hard", compat.Row{PID: int32(p.PID), Data: compat.Quad(limit.Hard).Encode(b.Port)})
	}
}

const limitNodes = "proc.curproc.rlimit."

// maxThreads is more than fit in the table.
const maxThreads = 1 << 17

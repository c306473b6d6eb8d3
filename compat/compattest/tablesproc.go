package compattest

import (
	"cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
	"github.com/nbsysctl/nbsysctl/internal/special"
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
}

// SetProcesses gives the machine these processes and no others.
func (m *Machine) SetProcesses(procs ...Process) {
	m.t.Helper()
	b := m.processRows(procs)
	for name := range m.Kernel.Tables() {
		if _, given := b.Tables[name]; !given && special.Named(name).OfProcesses() {
			b.Tables[name] = nil
		}
	}
	m.must(b.Apply(m.Kernel))
}

// AddProcesses starts processes. One with the PID of another takes its place.
func (m *Machine) AddProcesses(procs ...Process) {
	m.t.Helper()
	b := m.processRows(procs)
	if b.Err == nil {
		b.Err = m.Kernel.ChangeProcesses(nil, b.Tables)
	}
	m.must(b.Err)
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
	m.must(m.Kernel.ChangeProcesses(ended, m.processRows(nil).Tables))
}

func (m *Machine) processRows(procs []Process) *tablerows.Builder {
	b, page := tablerows.New(m.Port(), tablerows.ProcessTables...), m.pageSize()
	for i := range procs {
		addProcess(b, &procs[i], page)
	}
	return b
}

func addProcess(b *tablerows.Builder, p *Process, page uint64) {
	rows := tablerows.Process{
		Record: processRecord(&p.Process, page), Self: p.Self,
		Args: p.Args, Environ: p.Environ, Executable: p.Executable, WorkingDir: p.WorkingDir,
	}
	if p.PID < 0 || int(rows.Record.Pid) != p.PID || len(p.Groups) > len(rows.Record.Groups) || p.Threads > maxThreads {
		b.Fail("process %d: its pid, or its number of groups or threads, is out of range", p.PID)
		return
	}
	threads := p.ThreadList
	for id := 1; p.ThreadList == nil && p.State != tables.Zombie && id <= max(p.Threads, 1); id++ {
		threads = append(threads, tables.Thread{ID: id, State: p.State, WaitChannel: p.WaitChannel})
	}
	rows.Record.Nlwps = uint64(cmp.Or(p.Threads, len(threads)))
	rows.Threads = convertEach(threads, threadRecord)
	rows.Files = convertEach(p.Files, fileRecord)
	rows.MemoryMap = convertEach(p.MemoryMap, mappingRecord)
	b.Process(&rows)
	for _, limit := range p.Limits {
		name := "proc.curproc.rlimit." + limit.Name
		b.Add(name+".soft", compat.Row{PID: int32(p.PID), Data: compat.Quad(limit.Soft).Encode(b.Port)})
		b.Add(name+".hard", compat.Row{PID: int32(p.PID), Data: compat.Quad(limit.Hard).Encode(b.Port)})
	}
}

// maxThreads is more than fit in the table.
const maxThreads = 1 << 17

func convertEach[V, R any](values []V, convert func(*V) R) []R {
	records := make([]R, len(values))
	for i := range values {
		records[i] = convert(&values[i])
	}
	return records
}

func processRecord(p *tables.Process, page uint64) abi.KinfoProc2 {
	rec := p.Raw
	rec.Pid, rec.Ppid, rec.Pgid, rec.Sid = int32(p.PID), int32(p.PPID), int32(p.ProcessGroup), int32(p.Session)
	rec.Uid, rec.Ruid, rec.Gid, rec.Rgid = p.UID, p.RealUID, p.GID, p.RealGID
	rec.Ngroups = int16(copy(rec.Groups[:], p.Groups))
	clear(rec.Comm[:])
	tablerows.Text(rec.Comm[:abi.MAXCOMLEN+1], p.Name)
	rec.Wmesg = waitChannel(p.WaitChannel)
	rec.Stat, rec.Realstat = int8(cmp.Or(p.State, tables.Sleeping)), abi.SACTIVE
	switch p.State {
	case tables.Zombie:
		rec.Realstat = abi.SZOMB
	case tables.Stopped:
		rec.Realstat = abi.SSTOP
	}
	rec.Flag, rec.Nice = withFlag(rec.Flag, abi.P_SYSTEM, p.System), uint8(p.Nice+abi.NZERO)
	if rec.Tdev = uint32(p.TTY); !p.HasTTY {
		rec.Tdev = ^uint32(0)
	}
	if rec.Uvalid = 0; !p.Start.IsZero() {
		rec.Uvalid, rec.Ustart_sec, rec.Ustart_usec = 1, uint32(p.Start.Unix()), uint32(p.Start.Nanosecond()/1000)
	}
	rec.Uutime_sec, rec.Uutime_usec = timeval(p.UserTime)
	rec.Ustime_sec, rec.Ustime_usec = timeval(p.SystemTime)
	rec.Rtime_sec, rec.Rtime_usec = timeval(p.UserTime + p.SystemTime)
	rec.Pctcpu, rec.Vm_rssize, rec.Vm_msize = fixed(p.CPUPercent/100), int32(p.Resident/page), int64(p.Virtual/page)
	rec.Uru_minflt, rec.Uru_majflt = p.MinorFaults, p.MajorFaults
	rec.Uru_nvcsw, rec.Uru_nivcsw = p.VoluntarySwitches, p.InvoluntarySwitches

	// Where one of these is 0, Raw counts: older tests could set them only there.
	rec.Svuid, rec.Svgid = cmp.Or(p.SavedUID, rec.Svuid), cmp.Or(p.SavedGID, rec.Svgid)
	rec.Uru_maxrss = cmp.Or(p.MaxResident/1024, rec.Uru_maxrss)
	rec.Uru_inblock, rec.Uru_oublock = cmp.Or(p.BlockReads, rec.Uru_inblock), cmp.Or(p.BlockWrites, rec.Uru_oublock)
	if p.ChildTime != 0 {
		rec.Uctime_sec, rec.Uctime_usec = timeval(p.ChildTime)
	}
	return rec
}

// waitChannel fills the whole array, which the kernel leaves without a NUL.
func waitChannel(name string) (field [abi.KI_WMESGLEN]byte) {
	copy(field[:], name)
	return field
}

func threadRecord(t *tables.Thread) abi.KinfoLwp {
	rec := t.Raw
	rec.Lid, rec.Stat, rec.Priority = int32(t.ID), int8(cmp.Or(t.State, tables.Sleeping)), uint8(t.Priority)
	rec.Wmesg, rec.Pctcpu = waitChannel(t.WaitChannel), fixed(t.CPUPercent/100)
	rec.Rtime_sec, rec.Rtime_usec = timeval(t.CPUTime)
	tablerows.Text(rec.Name[:], t.Name)
	return rec
}

func fileRecord(f *tables.File) abi.KinfoFile {
	rec := f.Raw
	rec.Fd, rec.Foffset, rec.Vsize = int32(f.FD), uint64(f.Offset), uint64(f.Size)
	rec.Flag = withFlag(withFlag(rec.Flag, abi.FREAD, f.Readable), abi.FWRITE, f.Writable)
	rec.Ofileflags = withFlag(rec.Ofileflags, 1, f.CloseOnExec)
	if rec.Ftype = uint32(cmp.Or(f.Type, tables.FileVnode)); f.SocketID != 0 {
		rec.Ftype, rec.Fdata = abi.DTYPE_SOCKET, f.SocketID
	}
	return rec
}

func mappingRecord(m *tables.Mapping) abi.KinfoVmentry {
	rec := m.Raw
	rec.Start, rec.End, rec.Offset = m.Start, m.End, m.Offset
	rec.Protection = withFlag(withFlag(rec.Protection, abi.KVME_PROT_READ, m.Readable), abi.KVME_PROT_WRITE, m.Writable)
	rec.Protection = withFlag(rec.Protection, abi.KVME_PROT_EXEC, m.Executable)
	rec.Flags = withFlag(rec.Flags, abi.KVME_FLAG_COW, m.CopyOnWrite)
	tablerows.Text(rec.Path[:], m.Path)
	return rec
}

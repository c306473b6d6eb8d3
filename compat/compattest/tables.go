package compattest

import (
	"cmp"
	"errors"
	"math"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// The fixtures take the values that package tables returns. Each starts from a
// value's Raw record and writes the other fields over it.

// kernelInt reads a number past the faults and counters, or returns a default.
func (m *Machine) kernelInt(name string, otherwise int64) int64 {
	n, _ := mibinfo.New(m.Kernel).Int(name)
	return cmp.Or(n, otherwise)
}

func (m *Machine) pageSize() uint64 { return uint64(m.kernelInt("hw.pagesize", 4096)) }

// follow keeps a node in step with a table, if the machine has that node.
func (m *Machine) follow(name string, v compat.Value) {
	m.t.Helper()
	if err := m.Kernel.Set(name, v); !errors.Is(err, abi.ENOENT) {
		m.must(err)
	}
}

func (m *Machine) setRecord(name string, rec record.Codec) {
	m.t.Helper()
	data, err := record.Append(m.Port(), nil, rec)
	m.must(err)
	m.Set(name, compat.Bytes(data))
}

// setRows gives a table one row for each record.
func (m *Machine) setRows(name string, records ...record.Codec) {
	m.t.Helper()
	b := tablerows.New(m.Port(), name)
	for _, rec := range records {
		b.Add(name, compat.Row{Data: b.Encode(rec)})
	}
	m.must(b.Apply(m.Kernel))
}

func timeval(d time.Duration) (sec, usec uint32) {
	return uint32(d / time.Second), uint32(d % time.Second / time.Microsecond)
}

func withFlag[T int32 | uint32](flags, flag T, set bool) T {
	if set {
		return flags | flag
	}
	return flags &^ flag
}

// SetCPUs gives the machine these CPUs, in hw.ncpu too. Times are rounded to
// ticks of its clock. Where one is 0, its Raw ticks count.
func (m *Machine) SetCPUs(cpus ...tables.CPUTimes) {
	m.t.Helper()
	clock, _ := tables.ClockRates(mibinfo.New(m.Kernel))
	hz := time.Duration(cmp.Or(clock.StatHz, 100))
	b := tablerows.New(m.Port(), "kern.cp_time", "kern.cp_id")
	for id, cpu := range cpus {
		var data []byte
		for state, d := range [abi.CPUSTATES]time.Duration{
			abi.CP_USER: cpu.User, abi.CP_NICE: cpu.Nice, abi.CP_SYS: cpu.System, abi.CP_INTR: cpu.Interrupt, abi.CP_IDLE: cpu.Idle,
		} {
			ticks := d/time.Second*hz + (d%time.Second*hz+time.Second/2)/time.Second
			data = append(data, compat.Quad(cmp.Or(uint64(ticks), cpu.Raw[state])).Encode(b.Port)...)
		}
		b.Add("kern.cp_time", compat.Row{Data: data})
		b.Add("kern.cp_id", compat.Row{Data: compat.Quad(uint64(id)).Encode(b.Port)})
	}
	m.must(b.Apply(m.Kernel))
	m.follow("hw.ncpu", compat.Int(int32(len(cpus))))
	m.follow("hw.ncpuonline", compat.Int(int32(len(cpus))))
}

// SetMemory sets vm.uvmexp2, hw.physmem64, and hw.physmem, which wraps. Total and
// Managed default to each other. Available and Used follow from the rest.
// PageSize defaults to the machine's; change it before a client reads processes.
func (m *Machine) SetMemory(mem tables.Memory) {
	m.t.Helper()
	page := cmp.Or(mem.PageSize, m.pageSize())
	pages := func(bytes uint64) int64 { return int64(bytes / page) }
	rec, total := mem.Raw, cmp.Or(mem.Total, mem.Managed)
	rec.Pagesize, rec.Pagemask, rec.Pageshift = int64(page), int64(page-1), int64(math.Ilogb(float64(page)))
	rec.Npages, rec.Free, rec.Wired = pages(cmp.Or(mem.Managed, total)), pages(mem.Free), pages(mem.Wired)
	rec.Active, rec.Inactive = pages(mem.Active), pages(mem.Inactive)
	rec.Anonpages, rec.Filepages, rec.Execpages = pages(mem.Anonymous), pages(mem.File), pages(mem.Executable)
	rec.Swpages, rec.Swpginuse = pages(mem.SwapTotal), pages(mem.SwapUsed)
	rec.Pgswapin, rec.Nswget, rec.Pgswapout = 0, pages(mem.SwappedIn), pages(mem.SwappedOut) // no kernel counts pgswapin
	if mem.Raw == (abi.UvmexpSysctl{}) {
		activity, _ := tables.SystemActivity(mibinfo.New(m.Kernel))
		putActivity(&rec, &activity)
	}
	m.setRows("vm.uvmexp2", &rec)
	m.follow("hw.pagesize", compat.Int(int32(page)))
	m.follow("hw.physmem64", compat.Quad(total))
	m.follow("hw.physmem", compat.Int(int32(total)))
}

// SetActivity sets the system-wide counters of vm.uvmexp2, and leaves its memory
// as it is. It does not look at Raw.
func (m *Machine) SetActivity(activity tables.Activity) {
	m.t.Helper()
	current, _ := tables.SystemActivity(mibinfo.New(m.Kernel))
	putActivity(&current.Raw, &activity)
	m.setRows("vm.uvmexp2", &current.Raw)
}

func putActivity(rec *abi.UvmexpSysctl, a *tables.Activity) {
	rec.Forks, rec.Swtch, rec.Faults, rec.Traps = int64(a.Forks), int64(a.ContextSwitches), int64(a.PageFaults), int64(a.Traps)
	rec.Syscalls, rec.Intrs, rec.Softs = int64(a.SystemCalls), int64(a.Interrupts), int64(a.SoftInterrupts)
}

// SetLoad sets vm.loadavg, to the nearest 1/2048.
func (m *Machine) SetLoad(one, five, fifteen float64) {
	m.t.Helper()
	m.setRecord("vm.loadavg", &abi.Loadavg{Ldavg: [3]uint32{fixed(one), fixed(five), fixed(fifteen)}, Fscale: abi.FSCALE})
}

// fixed converts to the kernel's fixed-point numbers.
func fixed(v float64) uint32 { return uint32(math.Round(v * abi.FSCALE)) }

// SetBootTime sets kern.boottime.
func (m *Machine) SetBootTime(t time.Time) {
	m.t.Helper()
	m.setRecord("kern.boottime", &abi.Timespec{Sec: t.Unix(), Nsec: int64(t.Nanosecond())})
}

// SetDisks gives the machine these drives and no others.
func (m *Machine) SetDisks(disks ...tables.Disk) {
	m.t.Helper()
	b := tablerows.New(m.Port(), tablerows.DiskTables...)
	for _, d := range disks {
		rec := d.Raw
		rec.Type, rec.Seek, rec.Busy = int32(d.Type), d.Seeks, int32(d.InProgress)
		rec.Rxfer, rec.Wxfer, rec.Rbytes, rec.Wbytes = d.Reads, d.Writes, d.BytesRead, d.BytesWritten
		rec.Time_sec, rec.Time_usec = timeval(d.BusyTime)
		rec.Busysum_sec, rec.Busysum_usec = timeval(d.WeightedBusyTime)
		rec.Wait_sec, rec.Wait_usec = timeval(d.WaitTime)
		rec.Waitsum_sec, rec.Waitsum_usec = timeval(d.WeightedWaitTime)
		b.Disk(d.Name, rec, rec.Size(b.Port))
	}
	m.must(b.Apply(m.Kernel))
}

// SetDrivers gives the machine these drivers and no others.
func (m *Machine) SetDrivers(drivers ...tables.Driver) {
	m.t.Helper()
	m.setRows("kern.drivers", convertEach(drivers, func(d *tables.Driver) record.Codec {
		rec := abi.KinfoDrivers{Cmajor: int32(d.CharMajor), Bmajor: int32(d.BlockMajor)}
		tablerows.Text(rec.Name[:], d.Name)
		return &rec
	})...)
}

// SetSockets gives the machine these sockets and no others. To give one to a
// process, use its ID as the SocketID of a file.
func (m *Machine) SetSockets(sockets ...tables.Socket) {
	m.t.Helper()
	b := tablerows.New(m.Port(), tablerows.SocketTables()...)
	for _, s := range sockets {
		rec := s.Raw
		rec.Sockaddr, rec.Tstate, rec.Rcvq, rec.Sndq = s.ID, int32(s.State), s.ReceiveQueue, s.SendQueue
		b.Socket(string(s.Network), rec,
			tablerows.Endpoint{Addr: s.Local, Path: s.LocalPath}, tablerows.Endpoint{Addr: s.Remote, Path: s.RemotePath})
	}
	m.must(b.Apply(m.Kernel))
}

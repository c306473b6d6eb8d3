package compattest

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// SetCPUs gives the machine these CPUs, in hw.ncpu and hw.ncpuonline too. Times
// are rounded to ticks of its clock. If one's Status is unknown, all are.
func (m *Machine) SetCPUs(cpus ...tables.CPUTimes) {
	m.t.Helper()
	m.must(checkCPUStatus(cpus))
	before, _ := tables.CPUs(m.reader())
	clock, _ := tables.ClockRates(m.reader())
	hz := time.Duration(cmp.Or(clock.StatHz, 100))
	b := tablerows.New(m.Port(), "kern.cp_time")
	for i, cpu := range cpus {
		var data []byte
		for state, d := range [abi.CPUSTATES]time.Duration{
			abi.CP_USER: cpu.User, abi.CP_NICE: cpu.Nice, abi.CP_SYS: cpu.System, abi.CP_INTR: cpu.Interrupt, abi.CP_IDLE: cpu.Idle,
		} {
			ticks := uint64(d/time.Second*hz + (d%time.Second*hz+time.Second/2)/time.Second)
			if d < 0 {
				b.Fail("CPU %d has a negative time, %v", i, d)
			} else if d == math.MaxInt64 { // only Raw goes on from there
				ticks = max(ticks, cpu.Raw[state])
			}
			data = append(data, compat.Quad(ticks).Encode(b.Port)...)
		}
		b.Add("kern.cp_time", compat.Row{Data: data})
	}
	renumbers := len(m.Kernel.Table("kern.cp_id")) != len(cpus)
	if renumbers {
		b.Tables["kern.cp_id"] = nil
		for id := range cpus {
			b.Add("kern.cp_id", compat.Row{Data: compat.Quad(uint64(id)).Encode(b.Port)})
		}
	}
	m.apply(b)
	sameStatus := slices.EqualFunc(before, cpus, func(a, b tables.CPUTimes) bool { return a.Status == b.Status })
	if !sameStatus || m.kernelInt("hw.ncpu", 0) != int64(len(cpus)) {
		m.follow("hw.ncpu", compat.Int(int32(len(cpus))))
		m.setCPUStatus(cpus)
	}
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
	m.clock.bootIsSet.Store(true)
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
	m.fitRows(b, "hw.iostats")
	m.apply(b)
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
	m.apply(b)
}

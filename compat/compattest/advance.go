package compattest

import (
	"cmp"
	"math"
	"strconv"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// A step is some time under a workload. It leaves alone what the machine cannot
// read, since the workload has been checked to ask nothing of that.
type step struct {
	*Machine // one that stands still
	w        *Workload
	d        time.Duration
	rest     remainders
}

// remainders are the fractions that counters have not yet got.
type remainders map[counter]float64

// A counter is a field of a row, which has a name or a number.
type counter struct {
	field, name string
	number      int
}

// rounding makes up for what a float lacks of a whole number.
const rounding = 1e-6

// pass needs the clock's lock.
func (m *Machine) pass(d time.Duration, w *Workload) {
	if m.clock.rest == nil {
		m.clock.rest = remainders{}
	}
	s := step{m.still(), w, d, m.clock.rest}
	s.clocks()
	s.loadAverages(s.cpus())
	s.processes()
	s.activity()
	s.interfaces()
	s.disks()
	s.fileSystems()
	s.protocols()
}

// whole returns the whole units of an amount, and keeps the rest for the next step.
func (s step) whole(c counter, amount float64) int64 {
	amount += s.rest[c]
	n := math.Floor(amount + rounding)
	s.rest[c] = amount - n
	return int64(n)
}

// count returns by how much a counter grows at a rate.
func (s step) count(c counter, rate float64) uint64 {
	return uint64(s.whole(c, math.Mod(rate*s.d.Seconds(), 1<<63)))
}

// spend returns the step's time, times a share, in the microseconds that records have.
func (s step) spend(c counter, share float64) time.Duration {
	return time.Duration(s.count(c, share*1e6)) * time.Microsecond
}

// decay moves an average in the kernel's fixed point towards a target.
func (s step) decay(c counter, average uint32, target float64, over time.Duration) uint32 {
	exact := float64(average) + s.rest[c]
	change := (target*abi.FSCALE - exact) * -math.Expm1(-s.d.Seconds()/over.Seconds())
	return uint32(max(int64(average)+s.whole(c, change), 0))
}

func (s step) clocks() {
	if ntp, err := tables.NTPTime(s.Client); err == nil {
		ntp.Time = ntp.Time.Add(s.d)
		// The kernel trusts the clock less by the second, unless a daemon corrects it.
		if sync, err := tables.ClockSync(s.Client); err == nil && !sync.Synchronized {
			ntp.MaxError += s.spend(counter{field: "clock's error"}, 500e-6)
		}
		s.SetNTPTime(ntp)
	}
	rates, _ := tables.ClockRates(s.Client)
	if ticks, err := s.Client.Int("kern.hardclock_ticks"); err == nil {
		s.Set("kern.hardclock_ticks", compat.Int(int32(uint64(ticks)+s.count(counter{field: "hardclock"}, float64(rates.Hz)))))
	}
}

// cpus returns how many are busy.
func (s step) cpus() (busy float64) {
	cpus, err := tables.CPUs(s.Client)
	if err != nil {
		return 0
	}
	rates, _ := tables.ClockRates(s.Client) // CPUs has just read it
	count := float64(online(cpus))
	share := cmp.Or(s.w.CPU, min(s.w.processCPUs()/max(count, 1), 1))

	// Each tick goes to one state, so that the states add up to the time.
	ticks := int64(s.count(counter{field: "statclock"}, float64(rates.StatHz)))
	working := s.whole(counter{field: "busy"}, float64(ticks)*share)
	system := s.whole(counter{field: "system"}, float64(working)*s.w.System)
	b := tablerows.New(s.Port())
	for _, cpu := range cpus {
		if cpu.Raw[abi.CP_IDLE] += uint64(ticks); cpu.Status != tables.CPUOffline {
			cpu.Raw[abi.CP_IDLE] -= uint64(working)
			cpu.Raw[abi.CP_USER] += uint64(working - system)
			cpu.Raw[abi.CP_SYS] += uint64(system)
		}
		b.Add("kern.cp_time", compat.Row{Data: quads(b.Port, cpu.Raw[:])})
	}
	s.update(b)
	return share * count
}

func (s step) loadAverages(runnable float64) {
	load, err := tables.LoadAverage(s.Client)
	if err != nil {
		return
	}
	averages := [...]float64{load.One, load.Five, load.Fifteen}
	for i, over := range [...]time.Duration{time.Minute, 5 * time.Minute, 15 * time.Minute} {
		averages[i] = float64(s.decay(counter{field: "load", number: i}, fixed(averages[i]), runnable, over)) / abi.FSCALE
	}
	s.SetLoad(averages[0], averages[1], averages[2])
}

// percentDecay is the time in which the kernel's average of a process's CPU falls
// to 1/e, as kern.ccpu says.
const percentDecay = 20 * time.Second

func (s step) processes() {
	s.editProcesses(func(rec *abi.KinfoProc2) {
		pid := int(rec.Pid)
		share := s.w.Processes[pid]
		if share == 0 && rec.Pctcpu == 0 {
			return
		}
		spent := s.spend(counter{field: "process", number: pid}, share)
		system := time.Duration(s.whole(counter{field: "process in the kernel", number: pid}, float64(spent.Microseconds())*s.w.System)) * time.Microsecond
		putCPUTimes(rec, duration(rec.Uutime_sec, rec.Uutime_usec)+spent-system, duration(rec.Ustime_sec, rec.Ustime_usec)+system)
		rec.Pctcpu = s.decay(counter{field: "process's average", number: pid}, rec.Pctcpu, share, percentDecay)
	})

	// A process's threads share its time evenly.
	rows, threads := s.Kernel.Table(threadTable), map[int32]float64{}
	for _, row := range rows {
		threads[row.PID]++
	}
	editRows(s.Machine, threadTable, rows, func(row compat.Row, rec *abi.KinfoLwp) {
		if share := s.w.Processes[int(row.PID)] / threads[row.PID]; share != 0 || rec.Pctcpu != 0 {
			c := counter{"thread", strconv.Itoa(int(row.PID)), int(rec.Lid)}
			rec.Rtime_sec, rec.Rtime_usec = timeval(duration(rec.Rtime_sec, rec.Rtime_usec) + s.spend(c, share))
			c.field = "thread's average"
			rec.Pctcpu = s.decay(c, rec.Pctcpu, share, percentDecay)
		}
	})
}

func (m *Machine) editProcesses(edit func(*abi.KinfoProc2)) {
	editRows(m, processTable, m.Kernel.Table(processTable), func(_ compat.Row, rec *abi.KinfoProc2) { edit(rec) })
}

// editRows changes a table's records, each of which keeps its size.
func editRows[T comparable, P interface {
	record.Struct[T]
	record.Codec
}](m *Machine, table string, rows []compat.Row, edit func(compat.Row, *T)) {
	b := tablerows.New(m.Port())
	for _, row := range rows {
		was := record.Decode[T, P](b.Port, row.Data)
		rec := was
		if edit(row, &rec); rec != was {
			copy(row.Data, b.Encode(P(&rec)))
			b.Tables[table] = rows
		}
	}
	m.update(b)
}

func (s step) activity() {
	if !s.w.hasActivity() {
		return
	}
	a, _ := tables.SystemActivity(s.Client)
	a.Forks += s.count(counter{field: "forks"}, s.w.Forks)
	a.ContextSwitches += s.count(counter{field: "switches"}, s.w.ContextSwitches)
	a.PageFaults += s.count(counter{field: "faults"}, s.w.PageFaults)
	a.SystemCalls += s.count(counter{field: "calls"}, s.w.SystemCalls)
	a.Interrupts += s.count(counter{field: "interrupts"}, s.w.Interrupts)
	s.SetActivity(a)
}

func (s step) interfaces() {
	if len(s.w.Interfaces) == 0 {
		return
	}
	list, err := tables.Interfaces(s.Client)
	if err != nil {
		return
	}
	for i := range list {
		ifc := &list[i]
		t, mtu := s.w.Interfaces[ifc.Name], float64(cmp.Or(ifc.MTU, 1500))
		count := func(field string, rate float64) uint64 { return s.count(counter{field: field, name: ifc.Name}, rate) }
		ifc.BytesIn += count("bytes in", t.BytesIn)
		ifc.BytesOut += count("bytes out", t.BytesOut)
		ifc.PacketsIn += count("packets in", cmp.Or(t.PacketsIn, t.BytesIn/mtu))
		ifc.PacketsOut += count("packets out", cmp.Or(t.PacketsOut, t.BytesOut/mtu))
		ifc.ErrorsIn += count("errors in", t.ErrorsIn)
		ifc.ErrorsOut += count("errors out", t.ErrorsOut)
		ifc.DropsIn += count("drops in", t.DropsIn)
		ifc.DropsOut += count("drops out", t.DropsOut)
	}
	s.SetInterfaces(list...)
}

// transferSize is the most that most ports move in one transfer.
const transferSize = 64 << 10

func (s step) disks() {
	if len(s.w.Disks) == 0 {
		return
	}
	editRows(s.Machine, "hw.iostats", s.Kernel.Table("hw.iostats"), func(_ compat.Row, rec *abi.IoSysctl) {
		name := scalar.Text(rec.Name[:])
		io := s.w.Disks[name]
		count := func(field string, rate float64) uint64 { return s.count(counter{field: field, name: name}, rate) }
		rec.Rbytes += count("bytes read", io.BytesRead)
		rec.Wbytes += count("bytes written", io.BytesWritten)
		rec.Rxfer += count("reads", cmp.Or(io.Reads, io.BytesRead/transferSize))
		rec.Wxfer += count("writes", cmp.Or(io.Writes, io.BytesWritten/transferSize))
		rec.Xfer, rec.Bytes = rec.Rxfer+rec.Wxfer, rec.Rbytes+rec.Wbytes
		busy := s.spend(counter{field: "busy", name: name}, io.Busy)
		rec.Time_sec, rec.Time_usec = timeval(duration(rec.Time_sec, rec.Time_usec) + busy)
		rec.Busysum_sec, rec.Busysum_usec = timeval(duration(rec.Busysum_sec, rec.Busysum_usec) + busy)
	})
}

func (s step) fileSystems() {
	if len(s.w.FileSystems) == 0 {
		return
	}
	list, err := tables.FileSystems(s.Client)
	if err != nil {
		return
	}
	for i := range list {
		f := &list[i]
		rate, named := s.w.FileSystems[f.Path]
		if !named {
			continue
		}
		reserve := f.Free - min(f.Available, f.Free)
		if f.Available == 0 {
			reserve = max(reserve, f.Raw.Bresvd*f.Raw.Frsize)
		}
		bytes := uint64(s.whole(counter{field: "growth", name: f.Path, number: i}, min(math.Abs(rate)*s.d.Seconds(), 1<<62)))
		if rate > 0 {
			f.Free -= min(bytes, f.Free)
		} else {
			f.Free += min(bytes, f.Used())
		}
		f.Available = f.Free - min(reserve, f.Free)
	}
	s.SetFileSystems(list...)
}

func (s step) protocols() {
	for name, rate := range s.w.Protocols {
		if stats, key, has := protocolCounter(s.Client, name); has {
			stats.Counters[key] += s.count(counter{field: "protocol", name: name}, rate)
			s.SetProtocolCounters(stats)
		}
	}
}

package tables

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/system"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// CPUTimes is how one CPU, or all together, spent the time since boot.
//
// A Duration ends at 292 years, which the sum over 256 CPUs reaches in 14
// months. It then stays there, and Raw goes on counting.
type CPUTimes struct {
	User, Nice, System, Interrupt, Idle time.Duration

	// Status tells a CPU that is offline from one that is idle: both count Idle time.
	// The sum over all is CPUOnline.
	Status CPUStatus

	// Raw is in ticks of [Clock.StatHz], indexed by abi's CP constants.
	Raw [abi.CPUSTATES]uint64
}

// A CPUStatus says whether a CPU runs programs. cpuctl(8) changes it.
type CPUStatus int

// The statuses.
const (
	CPUOnline CPUStatus = iota
	CPUOffline

	// CPUUnknown is every CPU's if some are offline and /dev/cpuctl cannot tell which,
	// as under chroot or in an older snapshot.
	CPUUnknown
)

// String returns "online", "offline" or "unknown".
func (s CPUStatus) String() string {
	return nameIn([]string{"online", "offline", "unknown"}, "CPUStatus", int(s))
}

const (
	cpuTable    = "kern.cp_time"
	cpuTimeSize = abi.CPUSTATES * 8 // on 32-bit ports too
)

// TotalCPU returns the sum over all CPUs.
func TotalCPU(c *mibinfo.Client) (CPUTimes, error) {
	// The kernel gives the sum only to a buffer of exactly one set.
	times, err := readCPUs(c, cpuTimeSize)
	if err != nil {
		return CPUTimes{}, err
	}
	if len(times) != 1 {
		return CPUTimes{}, wrongSize(cpuTable, "%d bytes", cpuTimeSize, len(times)*cpuTimeSize)
	}
	return times[0], nil
}

// CPUs returns the times of each CPU, and which are online.
func CPUs(c *mibinfo.Client) ([]CPUTimes, error) {
	cpus, err := readCPUs(c, 64*cpuTimeSize)
	if len(cpus) <= 1 { // the last one cannot go offline
		return cpus, err
	}
	if online, _ := c.Int("hw.ncpuonline"); online >= int64(len(cpus)) {
		return cpus, nil
	}
	states, _ := system.Read[abi.Cpustate](c, abi.Question{Call: abi.CallCpuctl})
	for i := range cpus {
		if len(states) != len(cpus) {
			cpus[i].Status = CPUUnknown
		} else if states[i].Online == 0 {
			cpus[i].Status = CPUOffline
		}
	}
	return cpus, nil
}

func readCPUs(c *mibinfo.Client, room int) (times []CPUTimes, err error) {
	clock, err := ClockRates(c)
	if err != nil {
		return nil, err
	}
	if clock.StatHz <= 0 {
		return nil, malformed(clockNode, "the clock has no rate")
	}
	q := query{mib: []int32{abi.CTL_KERN, abi.KERN_CP_TIME}, size: room}
	err = q.read(c, cpuTable, func(b []byte) error {
		if len(b) == 0 || len(b)%cpuTimeSize != 0 {
			return wrongSize(cpuTable, "records of %d bytes", cpuTimeSize, len(b))
		}
		for set := range slices.Chunk(b, cpuTimeSize) {
			times = append(times, plainCPU(c.Port(), set, uint64(clock.StatHz)))
		}
		return nil
	})
	return times, err
}

func plainCPU(port abi.Port, b []byte, hz uint64) (t CPUTimes) {
	spent := [abi.CPUSTATES]*time.Duration{
		abi.CP_USER: &t.User, abi.CP_NICE: &t.Nice, abi.CP_SYS: &t.System, abi.CP_INTR: &t.Interrupt, abi.CP_IDLE: &t.Idle,
	}
	for state := range t.Raw {
		t.Raw[state] = port.ByteOrder().Uint64(b[8*state:])
		*spent[state] = tickTime(t.Raw[state], hz)
	}
	return t
}

func tickTime(ticks, hz uint64) time.Duration {
	const second = uint64(time.Second)
	if ticks/hz >= math.MaxInt64/second {
		return math.MaxInt64
	}
	return time.Duration(ticks/hz*second + ticks%hz*second/hz)
}

// Clock holds the rates of the kernel's clocks, from kern.clockrate.
type Clock struct {
	Hz     int           // the scheduler's
	Tick   time.Duration // one period of that
	StatHz int           // the clock that counts CPU time; Hz where there is none apart
	ProfHz int

	Raw abi.Clockinfo
}

const clockNode = "kern.clockrate"

// ClockRates returns the rates of the kernel's clocks.
func ClockRates(c *mibinfo.Client) (Clock, error) {
	raw, err := readStruct[abi.Clockinfo](c, clockNode, abi.CTL_KERN, abi.KERN_CLOCKRATE)
	return Clock{
		Hz: int(raw.Hz), Tick: time.Duration(raw.Tick) * time.Microsecond,
		StatHz: int(cmp.Or(raw.Stathz, raw.Hz)), ProfHz: int(raw.Profhz), Raw: raw,
	}, err
}

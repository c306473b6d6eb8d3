package tables

import (
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/internal/private"
)

// A Process is a row of kern.proc2.
type Process struct {
	PID, PPID             int
	ProcessGroup, Session int

	// UID and GID are the effective ids.
	UID, RealUID uint32
	GID, RealGID uint32
	Groups       []uint32

	// Name is the command's name, which the kernel cuts to 16 bytes.
	Name string

	State       State
	WaitChannel string // what a sleeping process waits for, such as "select"
	System      bool   // it is the kernel's own, and has no arguments
	Nice        int    // from -20 to 20
	Threads     int

	// TTY is the device of the controlling terminal, if HasTTY. See [abi.Major].
	TTY    uint64
	HasTTY bool

	// Start is the zero Time for a zombie.
	Start time.Time

	UserTime, SystemTime time.Duration
	CPUPercent           float64 // a decaying average; 100 is one CPU

	// Resident and Virtual are the RSS and VSZ of ps(1), in bytes.
	Resident, Virtual uint64

	MinorFaults, MajorFaults               uint64
	VoluntarySwitches, InvoluntarySwitches uint64

	Raw abi.KinfoProc2
}

const processTable = "kern.proc2"

// Processes returns every process that the caller may see, zombies included, in
// the kernel's order. After the first, a call is one system call.
func Processes(c *mibinfo.Client) ([]Process, error) { return SelectProcesses(c, Filter{}) }

// SelectProcesses returns the processes that f takes. None is no error.
func SelectProcesses(c *mibinfo.Client, f Filter) ([]Process, error) {
	raws, err := RawProcesses(c, f, nil)
	if len(raws) == 0 {
		return nil, err
	}
	page, err := pageSize(c)
	if err != nil {
		return nil, err
	}
	procs := make([]Process, len(raws))
	for i := range raws {
		procs[i] = plainProcess(&raws[i], page)
	}
	return procs, nil
}

// FindProcess returns one process, which may be a zombie, or [ErrProcessGone].
func FindProcess(c *mibinfo.Client, pid int) (Process, error) {
	procs, err := SelectProcesses(c, ByPID(pid))
	switch {
	case err != nil:
		return Process{}, err
	case len(procs) == 0:
		return Process{}, gone(processTable)
	}
	return procs[0], nil
}

// RawProcesses returns the kernel's records of the processes that f takes. It
// overwrites reuse, so a caller that passes its last result back allocates
// nothing while the table does not grow. Beside an error the result is empty.
func RawProcesses(c *mibinfo.Client, f Filter, reuse []abi.KinfoProc2) ([]abi.KinfoProc2, error) {
	size := sizeOf[abi.KinfoProc2](c)
	q := query{mib: []int32{abi.CTL_KERN, abi.KERN_PROC2, f.op, f.arg, int32(size), everyRecord}, room: 64 * size}
	switch f.op {
	case abi.KERN_PROC_ALL:
		q.long = true
	case abi.KERN_PROC_PID:
		q.room = size
	default:
		q.room += max(private.Of(c).LastSize(processTable), len(reuse)*size)
	}
	return readRecords(c, processTable, q, reuse)
}

// living returns the record of a process that has not exited. It explains the
// tables that answer alike for a process that is gone and for one with no rows.
func living(c *mibinfo.Client, name string, pid int) (*abi.KinfoProc2, error) {
	raws, err := RawProcesses(c, ByPID(pid), nil)
	switch {
	case err != nil:
		return nil, err
	case len(raws) == 0 || processState(&raws[0]) == Zombie:
		return nil, gone(name)
	}
	return &raws[0], nil
}

func processState(raw *abi.KinfoProc2) State {
	switch raw.Realstat {
	case abi.SDYING, abi.SZOMB, abi.SDEAD:
		// No thread is left, so p_stat holds these numbers and not a thread's.
		return Zombie
	}
	return State(raw.Stat)
}

func plainProcess(raw *abi.KinfoProc2, page uint64) Process {
	p := Process{
		PID: int(raw.Pid), PPID: int(raw.Ppid), ProcessGroup: int(raw.Pgid), Session: int(raw.Sid),
		UID: raw.Uid, RealUID: raw.Ruid, GID: raw.Gid, RealGID: raw.Rgid,
		Name: text(raw.Comm[:]), State: processState(raw), WaitChannel: text(raw.Wmesg[:]),
		System: raw.Flag&abi.P_SYSTEM != 0, Nice: int(raw.Nice) - abi.NZERO, Threads: int(raw.Nlwps),
		UserTime: duration(raw.Uutime_sec, raw.Uutime_usec), SystemTime: duration(raw.Ustime_sec, raw.Ustime_usec),
		CPUPercent: percent(raw.Pctcpu),
		Resident:   pageBytes(int64(raw.Vm_rssize), page), Virtual: pageBytes(raw.Vm_msize, page),
		MinorFaults: raw.Uru_minflt, MajorFaults: raw.Uru_majflt,
		VoluntarySwitches: raw.Uru_nvcsw, InvoluntarySwitches: raw.Uru_nivcsw,
		Raw: *raw,
	}
	if raw.Ngroups > 0 {
		p.Groups = slices.Clone(raw.Groups[:min(int(raw.Ngroups), len(raw.Groups))])
	}
	if p.HasTTY = int32(raw.Tdev) != -1; p.HasTTY {
		p.TTY = uint64(raw.Tdev)
	}
	if raw.Uvalid != 0 {
		p.Start = time.Unix(int64(raw.Ustart_sec), int64(raw.Ustart_usec)*1000)
	}
	return p
}

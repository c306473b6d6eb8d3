package tables

import (
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/internal/private"
)

// A Process is a row of kern.proc2.
//
// A zombie, or a process in the middle of exec or exit, has zeros for its memory,
// times, start, session and process group. The kernel leaves another process's
// figures there, and this package clears them.
type Process struct {
	PID, PPID             int
	ProcessGroup, Session int

	// UID and GID are the effective ids.
	UID, RealUID, SavedUID uint32
	GID, RealGID, SavedGID uint32
	Groups                 []uint32

	// Name is the command's name, which the kernel cuts to 16 bytes.
	Name string

	State       State
	WaitChannel string // what a sleeping process waits for, such as "select"
	System      bool   // it is the kernel's own, and has no arguments
	Nice        int    // from -20 to 20
	Threads     int    // without those that have ended

	// TTY is the device of the controlling terminal, if HasTTY. See [TerminalName].
	TTY    uint64
	HasTTY bool

	// The kernel tells none of what follows, but CPUPercent, for a zombie and for
	// a process that it finds in the middle of exec or exit. It is all zero then.

	// Start is what the clock showed when the process was made. Setting the clock
	// moves [BootTime] and not Start, which can then lie before the boot.
	Start time.Time

	// The kernel measures the sum of these, and divides it anew by samples at each
	// read. So either can fall between two reads. [Process.CPUTime] cannot.
	UserTime, SystemTime time.Duration

	ChildTime  time.Duration // the CPU time of the children that it has waited for
	CPUPercent float64       // a decaying average; 100 is one CPU

	// Resident and Virtual are the RSS and VSZ of ps(1), in bytes. MaxResident is
	// the peak of Resident, as far as the kernel has kept it.
	Resident, Virtual, MaxResident uint64

	MinorFaults, MajorFaults               uint64
	VoluntarySwitches, InvoluntarySwitches uint64

	// BlockReads and BlockWrites count the times that a file system went to a disk for it.
	BlockReads, BlockWrites uint64

	Raw abi.KinfoProc2
}

// CPUTime returns user and system time together, with the time of interrupts that
// the kernel charged to the process. It never falls, so use it for rates.
func (p Process) CPUTime() time.Duration {
	return max(p.UserTime+p.SystemTime, duration(p.Raw.Rtime_sec, p.Raw.Rtime_usec))
}

const processTable = "kern.proc2"

// Processes returns every process that the caller may see, zombies included, in
// the kernel's order. After the first, a call is one system call, and one more for
// each process that has a stopped or ended thread beside others.
func Processes(c *mibinfo.Client) ([]Process, error) { return SelectProcesses(c, Filter{}) }

// SelectProcesses returns the processes that f takes. None is no error.
func SelectProcesses(c *mibinfo.Client, f Filter) ([]Process, error) {
	// A kernel without the page size is told by its table, if that fails too.
	page, pageErr := pageSize(c)
	var mib [6]int32
	var previous leftover
	procs, err := readRows(c, processTable, f.query(c, &mib), func(raw *abi.KinfoProc2) Process {
		clearLeftovers(raw, &previous)
		return plainProcess(raw, page)
	})
	if len(procs) > 0 && pageErr != nil {
		return nil, pageErr
	}
	for i := range procs {
		dropEndedThreads(c, &procs[i])
	}
	return procs, err
}

// Children returns the processes whose parent has this pid, zombies included.
func Children(c *mibinfo.Client, pid int) (children []Process, err error) {
	procs, err := Processes(c)
	if err != nil {
		return nil, err
	}
	pid, exists := ownOr(c, pid), false
	for i := range procs {
		if p := &procs[i]; p.PID == pid { // the kernel's own process is its own parent
			exists = p.State != Zombie
		} else if p.PPID == pid {
			children = append(children, *p)
		}
	}
	if !exists {
		return nil, gone(processTable)
	}
	return children, nil
}

// FindProcess returns one process, which may be a zombie, or [ErrProcessGone].
func FindProcess(c *mibinfo.Client, pid int) (Process, error) {
	procs, err := SelectProcesses(c, ByPID(ownOr(c, pid)))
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
// What NetBSD 9 and later leave in a record from the one before it is cleared.
func RawProcesses(c *mibinfo.Client, f Filter, reuse []abi.KinfoProc2) ([]abi.KinfoProc2, error) {
	var mib [6]int32
	raws, err := readRecords(c, processTable, f.query(c, &mib), reuse)
	var previous leftover
	for i := range raws {
		clearLeftovers(&raws[i], &previous)
	}
	return raws, err
}

// query returns the request for the processes that f takes. Its MIB is in the caller's memory.
func (f Filter) query(c *mibinfo.Client, mib *[6]int32) query {
	size := sizeOf[abi.KinfoProc2](c)
	*mib = [...]int32{abi.CTL_KERN, abi.KERN_PROC2, f.op, f.arg, int32(size), everyRecord}
	q := query{mib: mib[:]}
	switch f.op {
	case abi.KERN_PROC_ALL:
		q.long = true
	case abi.KERN_PROC_PID:
		q.size = size
	default:
		q.size = special.Processes.Buffer.Rows*size + private.Of(c).LastSize(processTable)
	}
	return q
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
		UID: raw.Uid, RealUID: raw.Ruid, SavedUID: raw.Svuid, GID: raw.Gid, RealGID: raw.Rgid, SavedGID: raw.Svgid,
		Name: text(raw.Comm[:]), State: processState(raw), WaitChannel: text(raw.Wmesg[:]),
		System: raw.Flag&abi.P_SYSTEM != 0, Nice: int(raw.Nice) - abi.NZERO, Threads: int(raw.Nlwps),
		UserTime: duration(raw.Uutime_sec, raw.Uutime_usec), SystemTime: duration(raw.Ustime_sec, raw.Ustime_usec),
		ChildTime: duration(raw.Uctime_sec, raw.Uctime_usec), CPUPercent: percent(raw.Pctcpu),
		Resident: pageBytes(int64(raw.Vm_rssize), page), Virtual: pageBytes(raw.Vm_msize, page),
		MaxResident: pageBytes(int64(raw.Uru_maxrss), 1024), BlockReads: raw.Uru_inblock, BlockWrites: raw.Uru_oublock,
		MinorFaults: raw.Uru_minflt, MajorFaults: raw.Uru_majflt,
		VoluntarySwitches: raw.Uru_nvcsw, InvoluntarySwitches: raw.Uru_nivcsw,
		Raw: *raw,
	}
	if raw.Ngroups > 0 {
		p.Groups = slices.Clone(raw.Groups[:min(int(raw.Ngroups), len(raw.Groups))])
	}
	if p.HasTTY = raw.Tdev != noDevice; p.HasTTY {
		p.TTY = uint64(raw.Tdev)
	}
	if raw.Uvalid != 0 {
		p.Start = time.Unix(int64(raw.Ustart_sec), int64(raw.Ustart_usec)*1000)
	}
	return p
}

package tables

import "github.com/nbsysctl/nbsysctl/abi"

// From NetBSD 9 on, kern.proc2 fills all rows of a reply from one record that
// it does not clear in between. What it does not know of a process is left over
// from the row before. clearLeftovers makes such rows what 7.99.10 gives.

// A leftover is the part of a row that the kernel skips for a process in exec or
// exit, as far as it takes to recognise that part again.
type leftover struct {
	thread          uint64 // its address, or the hash of that
	startSec        uint32
	startUsec       uint32
	runSec, runUsec uint32
	resident        int32
}

// noDevice is NODEV, the terminal of a process that has none.
const noDevice = ^uint32(0)

// clearLeftovers mends a row. previous describes the row before, and then this one.
func clearLeftovers(raw *abi.KinfoProc2, previous *leftover) {
	own := leftover{raw.Addr, raw.Ustart_sec, raw.Ustart_usec, raw.Rtime_sec, raw.Rtime_usec, raw.Vm_rssize}
	state := processState(raw)
	// A hidden null pointer is not 0, but is the same in every member, and few processes are traced.
	null := func(pointer uint64) bool { return pointer == 0 || pointer == raw.Tracep }
	// A skipped row has the process's state for its thread's. No two processes of a
	// kernel agree on all of own, but two that a test made up may. Those have
	// neither a thread's address nor the name of an emulation.
	genuine := !null(raw.Addr) || raw.Ename[0] != 0
	skipped := genuine && uint64(raw.Stat) == raw.Realstat || raw.Flag&abi.P_WEXIT != 0 || state == Zombie
	if skipped && raw.Uvalid != 0 && own == *previous {
		clearSkipped(raw)
	}
	if skipped && genuine && raw.Uvalid == 0 {
		raw.Tdev = noDevice // 0 would be the console
	}
	// A stopped process may have been asleep, which its address of a wait tells, if it shows any.
	if state != Sleeping && (state != Stopped || null(raw.Wchan) && !null(raw.Addr)) {
		clear(raw.Wmesg[:])
	}
	clear(raw.Groups[min(max(int(raw.Ngroups), 0), len(raw.Groups)):]) // the rest of a longer list
	*previous = own
}

func clearSkipped(r *abi.KinfoProc2) {
	r.Vm_rssize, r.Vm_tsize, r.Vm_dsize, r.Vm_ssize, r.Vm_vsize, r.Vm_msize = 0, 0, 0, 0, 0, 0

	// These are of its session.
	r.Sid, r.Pgid, r.Tpgid, r.Tsess, r.Jobc, r.Eflag, r.Tdev = 0, 0, 0, 0, 0, 0, noDevice
	clear(r.Login[:])

	// These are of its most active thread.
	r.Addr, r.Wchan, r.Nrlwps, r.Cpuid = 0, 0, 0, 0
	clear(r.Wmesg[:])
	r.Swtime, r.Slptime, r.Schedflags, r.Priority, r.Usrpri = 0, 0, 0, 0, 0

	r.Uvalid, r.Ustart_sec, r.Ustart_usec = 0, 0, 0
	r.Rtime_sec, r.Rtime_usec, r.Uctime_sec, r.Uctime_usec = 0, 0, 0, 0
	r.Uutime_sec, r.Uutime_usec, r.Ustime_sec, r.Ustime_usec = 0, 0, 0, 0
	r.Uru_maxrss, r.Uru_ixrss, r.Uru_idrss, r.Uru_isrss = 0, 0, 0, 0
	r.Uru_minflt, r.Uru_majflt, r.Uru_nswap, r.Uru_inblock, r.Uru_oublock = 0, 0, 0, 0, 0
	r.Uru_msgsnd, r.Uru_msgrcv, r.Uru_nsignals, r.Uru_nvcsw, r.Uru_nivcsw = 0, 0, 0, 0, 0
}

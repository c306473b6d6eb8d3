package tables

import (
	"slices"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Thread is a row of kern.lwp.
type Thread struct {
	ID          int
	Name        string // usually empty outside the kernel
	State       State
	WaitChannel string
	Priority    int
	CPUTime     time.Duration // user and system time together
	CPUPercent  float64

	Raw abi.KinfoLwp
}

const threadTable = "kern.lwp"

// Threads returns a process's threads. It leaves out those that have ended, which
// the kernel lists until they are joined or another one ends.
func Threads(c *mibinfo.Client, pid int) (threads []Thread, err error) {
	err = readProcess(c, threadTable, pid, func() (err error) {
		threads, err = readThreads(c, pidArg(ownOr(c, pid)))
		return err
	})
	return slices.DeleteFunc(threads, hasEnded), err
}

func readThreads(c *mibinfo.Client, pid int32) ([]Thread, error) {
	mib := []int32{abi.CTL_KERN, abi.KERN_LWP, pid, int32(sizeOf[abi.KinfoLwp](c)), everyRecord}
	return readRows(c, threadTable, query{mib: mib}, plainThread)
}

func hasEnded(t Thread) bool { return t.State == Zombie }

// dropEndedThreads corrects a process's count of threads, in which the kernel
// includes those that have ended. Only a process of which some threads neither
// run nor sleep can have any, so most need no call.
func dropEndedThreads(c *mibinfo.Client, p *Process) {
	if p.Raw.Nlwps <= max(p.Raw.Nrlwps, 1) || p.System || p.State == Zombie {
		return
	}
	// A process that cannot be read any more keeps the kernel's count.
	if threads, err := readThreads(c, p.Raw.Pid); err == nil && slices.ContainsFunc(threads, hasEnded) {
		p.Threads = len(slices.DeleteFunc(threads, hasEnded))
	}
}

func plainThread(raw *abi.KinfoLwp) Thread {
	return Thread{
		ID: int(raw.Lid), Name: text(raw.Name[:]), State: State(raw.Stat), WaitChannel: text(raw.Wmesg[:]),
		Priority: int(raw.Priority), CPUTime: duration(raw.Rtime_sec, raw.Rtime_usec), CPUPercent: percent(raw.Pctcpu),
		Raw: *raw,
	}
}

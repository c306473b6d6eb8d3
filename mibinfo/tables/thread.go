package tables

import (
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

// Threads returns a process's threads.
func Threads(c *mibinfo.Client, pid int) (threads []Thread, err error) {
	const name = "kern.lwp"
	size := sizeOf[abi.KinfoLwp](c)
	mib := []int32{abi.CTL_KERN, abi.KERN_LWP, pidArg(ownOr(c, pid)), int32(size), everyRecord}
	err = readProcess(c, name, pid, func() (err error) {
		threads, err = readRows(c, name, query{mib: mib}, plainThread)
		return err
	})
	return threads, err
}

func plainThread(raw *abi.KinfoLwp) Thread {
	return Thread{
		ID: int(raw.Lid), Name: text(raw.Name[:]), State: State(raw.Stat), WaitChannel: text(raw.Wmesg[:]),
		Priority: int(raw.Priority), CPUTime: duration(raw.Rtime_sec, raw.Rtime_usec), CPUPercent: percent(raw.Pctcpu),
		Raw: *raw,
	}
}

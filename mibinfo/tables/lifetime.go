package tables

import (
	"errors"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// Each of the kernel's tables has its own answer for a process that is exiting
// or in the middle of exec: ESRCH, EINVAL, EFAULT, EBUSY, EAGAIN or no rows. All
// readers of a process go through readProcess, which makes them one.

const (
	// The pauses for a process in exec double from a millisecond up to
	// longestPause, and maxPauses of them take a second.
	longestPause = 64 * time.Millisecond
	maxPauses    = 21
	// maxDoubts is how often a table is read again when nothing explains its
	// answer. An exec may have ended just before we looked.
	maxDoubts = 2
)

// errNoRows is how a read tells readProcess that its table was empty.
var errNoRows = errors.New("no rows")

// readProcess repeats a read of one process's table while that is in the middle
// of exec. If the process is exiting or gone, the error is ErrProcessGone.
func readProcess(c *mibinfo.Client, name string, pid int, read func() error) error {
	for pauses, doubts := 0, 0; ; {
		err := read()
		if err == nil || errors.Is(err, ErrNotInRelease) {
			return err
		}
		errno, _ := errors.AsType[abi.Errno](err)
		busy := errno == abi.EBUSY || errno == abi.EAGAIN
		if !busy && errno != abi.ESRCH && errno != abi.EINVAL && errno != abi.EFAULT && err != errNoRows {
			return err
		}
		raw, why := living(c, name, pid)
		switch {
		case why != nil:
			return why
		case raw.Flag&abi.P_SYSTEM != 0 && (errno == abi.EINVAL || err == errNoRows):
			return nil // the kernel's own process has no arguments or descriptors
		case busy || inExec(c, raw.Pid):
			if pauses == maxPauses {
				return failure(name, abi.EBUSY)
			}
			time.Sleep(min(time.Millisecond<<pauses, longestPause))
			pauses++
		case doubts < maxDoubts:
			doubts++
		case err == errNoRows:
			return nil
		default:
			return err
		}
	}
}

// living returns the record of a process that has not begun to exit.
func living(c *mibinfo.Client, name string, pid int) (*abi.KinfoProc2, error) {
	raws, err := RawProcesses(c, ByPID(ownOr(c, pid)), nil)
	switch {
	case err != nil:
		return nil, err
	case len(raws) == 0 || processState(&raws[0]) == Zombie || raws[0].Flag&abi.P_WEXIT != 0:
		return nil, gone(name)
	}
	return &raws[0], nil
}

// inExec asks the one table that has an errno for nothing else.
func inExec(c *mibinfo.Client, pid int32) bool {
	q := query{mib: []int32{abi.CTL_KERN, abi.KERN_PROC_ARGS, pid, abi.KERN_PROC_NARGV}}
	return errors.Is(q.read(c, argsTable, func([]byte) error { return nil }), abi.EBUSY)
}

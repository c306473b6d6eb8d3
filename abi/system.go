package abi

import (
	"errors"
	"fmt"
	"strconv"
)

// A System answers what sysctl cannot: file systems, swap, the clock's
// discipline, sensors, the CPUs' states and logins. The host's kernel and the
// emulator are both one, beside being a [Kernel]. A Kernel that wraps another
// passes these calls on with [Ask]. A System is safe for concurrent use.
type System interface {
	// Ask makes one call, which changes nothing. The reply is the caller's own,
	// whole, and laid out for the kernel's Port. A refusal by the kernel is an
	// [Errno], not wrapped.
	Ask(Question) (reply []byte, err error)
}

// A Question holds the arguments of one call to a [System].
type Question struct {
	Call Call

	// Path is the file for [CallStatvfs].
	Path string
}

// A Call is one of the calls that a [System] answers.
type Call uint8

// The calls, each with its reply.
const (
	// CallGetvfsstat gives a [Statvfs] for each mounted file system, oldest first.
	// It asks none of them, so the figures are those that the kernel has kept since
	// somebody last did. NetBSD 9's shorter records are widened.
	CallGetvfsstat Call = iota + 1

	// CallStatvfs gives the [Statvfs] of the file system that holds a path, with its
	// present figures. That takes for ever if its server is dead.
	CallStatvfs

	// CallSwapctl gives a [Swapent] for each swap device.
	CallSwapctl

	// CallNtpAdjtime gives one [Timex].
	CallNtpAdjtime

	// CallEnvsys gives the XML property list of /dev/sysmon's sensors, without a final NUL.
	CallEnvsys

	// CallCpuctl gives /dev/cpuctl's [Cpustate] for each CPU, in the order of kern.cp_time.
	CallCpuctl

	// CallUtmpx gives the file /var/run/utmpx: nothing, or a [Utmpx] of the type
	// SIGNATURE and then any others.
	CallUtmpx
)

var callNames = [...]string{
	CallGetvfsstat: "getvfsstat", CallStatvfs: "statvfs", CallSwapctl: "swapctl", CallNtpAdjtime: "ntp_adjtime",
	CallEnvsys: "envsys", CallCpuctl: "cpuctl", CallUtmpx: "utmpx",
}

// String returns the name of the call's manual page, such as "swapctl".
func (c Call) String() string {
	if c == 0 || int(c) >= len(callNames) {
		return "Call(" + strconv.Itoa(int(c)) + ")"
	}
	return callNames[c]
}

// Ask puts a question to k. If k is no [System], the error matches [errors.ErrUnsupported].
func Ask(k Kernel, q Question) ([]byte, error) {
	if s, ok := k.(System); ok {
		return s.Ask(q)
	}
	return nil, fmt.Errorf("the kernel, a %T, lacks the method Ask of abi.System: %w", k, errors.ErrUnsupported)
}

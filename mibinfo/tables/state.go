package tables

import (
	"strconv"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A State says what a process or a thread is doing.
type State int

// The states. A process has that of its most active thread.
const (
	Starting  State = abi.LSIDL
	Runnable  State = abi.LSRUN // waiting for a CPU
	Sleeping  State = abi.LSSLEEP
	Stopped   State = abi.LSSTOP
	Zombie    State = abi.LSZOMB
	Running   State = abi.LSONPROC
	Suspended State = abi.LSSUSPENDED
)

var stateNames = [...]string{
	Starting: "starting", Runnable: "runnable", Sleeping: "sleeping", Stopped: "stopped",
	Zombie: "zombie", Running: "running", Suspended: "suspended",
}

// String returns the state's name in lower case.
func (s State) String() string { return nameIn(stateNames[:], "State", int(s)) }

// nameIn names a value of an enumeration, also one that a newer kernel added.
func nameIn(names []string, typeName string, value int) string {
	if 0 <= value && value < len(names) && names[value] != "" {
		return names[value]
	}
	return typeName + "(" + strconv.Itoa(value) + ")"
}

package tables

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// Activity counts what the whole system has done since boot, from vm.uvmexp2.
// From NetBSD 10 on, most counts are renewed at most once a tick.
type Activity struct {
	Forks           uint64 // new processes, however they were made
	ContextSwitches uint64
	PageFaults      uint64
	Traps           uint64
	SystemCalls     uint64

	Interrupts, SoftInterrupts uint64

	Raw abi.UvmexpSysctl
}

// SystemActivity returns the counts that vmstat -s prints.
func SystemActivity(c *mibinfo.Client) (Activity, error) {
	raw, err := readUvmexp(c)
	return Activity{
		Forks: counter(raw.Forks), ContextSwitches: uint64(raw.Swtch), PageFaults: uint64(raw.Faults), Traps: uint64(raw.Traps),
		SystemCalls: uint64(raw.Syscalls), Interrupts: uint64(raw.Intrs), SoftInterrupts: uint64(raw.Softs), Raw: raw,
	}, err
}

// counter undoes the sign of a count that the kernel keeps in an int, and that has passed 2^31.
func counter(n int64) uint64 {
	if n < 0 {
		return uint64(uint32(n))
	}
	return uint64(n)
}

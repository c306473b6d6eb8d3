package model

// A StatedConstant is a constant that the probe cannot find in the headers that
// zig ships, and whose value is therefore written here.
type StatedConstant struct {
	Header, Name string
	Value        Value
	// Since is the first __NetBSD_Version__ known to show it to programs, or 0
	// if its header shows it to the kernel alone.
	Since uint64
}

const netbsd11 = 1100000000

// stated are the same on every port. "nbconform abi-diff PORT DIR" checks those
// with a Since against the headers of that release.
var stated = []StatedConstant{
	{"sys/syslimits.h", "DELAYTIMER_MAX", Value{Bits: 32}, netbsd11},
	{"sys/sysctl.h", "KERN_ENTROPY", Value{Bits: 86}, netbsd11},
	{"sys/sysctl.h", "KERN_ENTROPY_EPOCH", Value{Bits: 1}, netbsd11},
	{"sys/file.h", "DTYPE_MEMFD", Value{Bits: 11}, netbsd11},

	// Bits of a shared memory segment's mode in kern.ipc.sysvipc_info.
	{"sys/shm.h", "SHMSEG_FREE", Value{Bits: 0x200, Hex: true}, 0},
	{"sys/shm.h", "SHMSEG_REMOVED", Value{Bits: 0x400, Hex: true}, 0},
	{"sys/shm.h", "SHMSEG_ALLOCATED", Value{Bits: 0x800, Hex: true}, 0},
}

// AddStated gives a the stated constants that its headers lack.
func (a *ABI) AddStated() {
	probed := a.Constants()
	for _, c := range stated {
		if _, ok := probed[c.Name]; !ok {
			a.Stated = append(a.Stated, c)
		}
	}
}

// ShownBy reports whether a's headers ought to have c.
func (c StatedConstant) ShownBy(a *ABI) bool { return c.Since != 0 && a.Facts.Version >= c.Since }

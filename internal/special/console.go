package special

import "github.com/nbsysctl/nbsysctl/abi"

// The console's dev_t, in 64 bits or in the 32 that it once had.
var _ = []*Node{
	console([]int32{abi.CTL_KERN, abi.KERN_CONSDEV}, "kern.consdev"),
	console(nil, "machdep.console_device", "machdep.consdev"),
}

func console(mib []int32, names ...string) *Node {
	return add(Node{
		Names: names, MIB: mib,
		Layout: Layout{Shape: One, Words: 1, Width: 8},
		Buffer: Buffer{Rows: 1, Only: []int{8, 4}, Short: ReportsNeeded},
	})
}

package special

import "github.com/nbsysctl/nbsysctl/abi"

// Buffers is kern.buf: KERN_BUF_ALL twice, size, count.
var Buffers = add(Node{
	Names:   []string{"kern.buf"},
	MIB:     []int32{abi.CTL_KERN, abi.KERN_BUF},
	Layout:  Layout{Shape: Array, Record: new(abi.BufSysctl)},
	Buffer:  Buffer{Rows: 256, Short: ReportsNeeded},
	Table:   &Table{Type: abi.CTLTYPE_NODE, Args: []Arg{abi.KERN_BUF_ALL, abi.KERN_BUF_ALL, SizeArg, everyRow}},
	Secrets: Secrets{Addresses: []string{"b_addr", "b_iodone", "b_proc", "b_vp", "b_saveaddr"}},
})

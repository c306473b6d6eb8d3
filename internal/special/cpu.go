package special

import "github.com/nbsysctl/nbsysctl/abi"

// CPUTimes is kern.cp_time: an optional CPU.
var CPUTimes = add(Node{
	Names:  []string{"kern.cp_time"},
	MIB:    []int32{abi.CTL_KERN, abi.KERN_CP_TIME},
	Layout: Layout{Shape: Array, Words: abi.CPUSTATES, Width: 8},
	Buffer: Buffer{Rows: 1, Short: ReportsNeeded}, // any other size asks for each CPU, not the sum
	Table:  &Table{Type: abi.CTLTYPE_STRUCT, Rows: ByCPU},
})

// CPUIDs is kern.cp_id: an optional CPU.
var CPUIDs = add(Node{
	Names:  []string{"kern.cp_id"},
	MIB:    []int32{abi.CTL_KERN, abi.KERN_CP_ID},
	Layout: Layout{Shape: Array, Words: 1, Width: 8},
	Buffer: Buffer{Rows: 256, Short: ReportsNeeded},
	Table:  &Table{Type: abi.CTLTYPE_STRUCT, Rows: ByCPU},
})

// The same two, by a name that ends in the CPU.
var (
	OneCPUTime = add(Node{Names: []string{"kern.cp_time.*"}, Layout: Layout{Shape: One, Words: abi.CPUSTATES, Width: 8}})
	_          = add(Node{Names: []string{"kern.cp_id.*"}, Layout: Layout{Shape: One, Words: 1, Width: 8}})
)

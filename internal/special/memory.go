package special

import "github.com/nbsysctl/nbsysctl/abi"

// Memory is vm.uvmexp2.
var Memory = add(Node{
	Names:  []string{"vm.uvmexp2"},
	MIB:    []int32{abi.CTL_VM, abi.VM_UVMEXP2},
	Layout: Layout{Shape: Grown, Record: new(abi.UvmexpSysctl), SameLength: true},
	Buffer: Buffer{Rows: 4, Short: CutsSilently, Gapless: true},
	Table:  &Table{Type: abi.CTLTYPE_STRUCT},
})

// OldMemory is vm.uvmexp, whose counters have 32 bits.
var OldMemory = add(Node{
	Names:     []string{"vm.uvmexp"},
	Layout:    Layout{Shape: Grown, Record: new(abi.Uvmexp)},
	Buffer:    smallReply,
	Successor: Memory,
})

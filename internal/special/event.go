package special

import "github.com/nbsysctl/nbsysctl/abi"

// Events is kern.evcnt: type, filter. A row ends in two strings, and its ev_len counts quads.
var Events = add(Node{
	Names:   []string{"kern.evcnt"},
	MIB:     []int32{abi.CTL_KERN, abi.KERN_EVCNT},
	Layout:  Layout{Shape: Chain, Record: new(abi.EvcntSysctl), Length: Length{Offset: 27, Width: 1, Unit: 8}},
	Buffer:  Buffer{Bytes: 32 << 10, Short: ReportsNeeded},
	Table:   &Table{Type: abi.CTLTYPE_STRUCT, Args: []Arg{abi.EVCNT_TYPE_ANY, abi.KERN_EVCNT_COUNT_ANY}, PassesQuery: true},
	Secrets: Secrets{Addresses: []string{"ev_addr", "ev_parent"}},
	Harm:    RowAfterGap,
})

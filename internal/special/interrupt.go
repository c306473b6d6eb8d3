package special

import "github.com/nbsysctl/nbsysctl/abi"

// Interrupts is kern.intr.list. Its one row is a header, and for each interrupt a
// line that ends in a record for each CPU. A read leaves the length as it was.
var Interrupts = add(Node{
	Names:  []string{"kern.intr.list"},
	Layout: Layout{Shape: One},
	Buffer: Buffer{Bytes: 32 << 10},
	Table:  &Table{Type: abi.CTLTYPE_STRUCT},
})

// The nodes that move an interrupt to other CPUs. A read gives zeros.
var _ = plain(One, new(abi.IntrioSet), "kern.intr.affinity", "kern.intr.intr", "kern.intr.nointr")

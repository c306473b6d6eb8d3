package special

import "github.com/nbsysctl/nbsysctl/abi"

// Pools is kern.pool.
var Pools = add(Node{
	Names:  []string{"kern.pool"},
	Layout: Layout{Shape: Array, Record: new(abi.PoolSysctl)},
	Buffer: Buffer{Rows: 256, Short: CutsSilently},
	Table:  &Table{Type: abi.CTLTYPE_STRUCT},
})

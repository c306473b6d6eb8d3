package special

import "github.com/nbsysctl/nbsysctl/abi"

// Hashes is kern.hashstat: nothing for all tables, CTL_DESCRIBE for their names
// alone, or CTL_QUERY for the one that the new value names.
var Hashes = add(Node{
	Names:  []string{"kern.hashstat"},
	Layout: Layout{Shape: Array, Record: new(abi.HashstatSysctl)},
	Buffer: Buffer{Rows: 64, Short: ReportsNeeded},
	Table:  &Table{Type: abi.CTLTYPE_STRUCT},
	Harm:   Overruns,
})

package special

import "github.com/nbsysctl/nbsysctl/abi"

// NameCache is vfs.namecache_stats.
var NameCache = add(Node{
	Names:  []string{"vfs.namecache_stats"},
	Layout: Layout{Shape: Grown, Record: new(abi.Nchstats), SameLength: true},
	Buffer: Buffer{Bytes: 1 << 10, Short: CutsSilently},
	Table:  &Table{Type: abi.CTLTYPE_STRUCT},
})

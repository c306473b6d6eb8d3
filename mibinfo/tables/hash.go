package tables

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A HashTable is a row of kern.hashstat: how full one of the kernel's hash tables is.
type HashTable struct {
	Name, Description    string
	Buckets, UsedBuckets uint64
	Items, LongestChain  uint64

	Raw abi.HashstatSysctl
}

// HashTables returns what "vmstat -H" shows. The kernel walks each table for
// it, so do not ask often. It needs NetBSD 10.
func HashTables(c *mibinfo.Client) ([]HashTable, error) {
	q := query{byName: true}
	return readRows(c, "kern.hashstat", q, func(raw *abi.HashstatSysctl) HashTable {
		return HashTable{text(raw.Name[:]), text(raw.Desc[:]), raw.Size_, raw.Used, raw.Items, raw.Maxchain, *raw}
	})
}

package tables

import (
	"math"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Pool is a row of kern.pool: the kernel's allocator of items of one size.
type Pool struct {
	Name     string // cut to 15 bytes; several pools may share one
	ItemSize uint64

	// InUse and Free count items. Those that wait in the pool's cache are in use.
	InUse, Free uint64

	// Limit is the most items that may be in use, or 0 if there is none.
	Limit uint64

	// Size is the memory that the pool holds, and PeakSize the most that it has
	// held. It takes that in pieces of PageSize, which differs between pools.
	Size, PeakSize, PageSize uint64

	// Gets, Puts and Failures count requests since boot, but not those that the
	// cache of a CPU served: CacheHits. CacheMisses are the others that went
	// through the cache.
	Gets, Puts, Failures   uint64
	CacheHits, CacheMisses uint64

	Raw abi.PoolSysctl
}

// Pools returns the kernel's memory pools, as "vmstat -mWv" does.
func Pools(c *mibinfo.Client) ([]Pool, error) {
	return readRows(c, "kern.pool", query{byName: true, long: true}, plainPool)
}

func plainPool(raw *abi.PoolSysctl) Pool {
	p := Pool{
		Name: text(raw.Wchan[:]), ItemSize: raw.Size_, InUse: raw.Nout, Free: raw.Nitems, Limit: raw.Hardlimit,
		Size: raw.Npages * raw.Pagesize, PeakSize: raw.Hiwat * raw.Pagesize, PageSize: raw.Pagesize,
		Gets: raw.Nget, Puts: raw.Nput, Failures: raw.Nfail, CacheHits: raw.Cache_nhit_pcpu, CacheMisses: raw.Cache_nmiss_pcpu,
		Raw: *raw,
	}
	if p.Limit == math.MaxUint32 {
		p.Limit = 0
	}
	return p
}

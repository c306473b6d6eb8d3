package tables

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// NameCache counts, since boot, how the kernel's cache of file names has answered.
type NameCache struct {
	Hits         uint64 // it knew the file
	NegativeHits uint64 // it knew that there is none
	BadHits      uint64 // its entry had to be dropped
	FalseHits    uint64 // its entry was out of date
	Misses       uint64
	TooLong      uint64 // the name was too long to be kept

	// Denied counts lookups that the directory's mode forbade. It is 0 before NetBSD 10.
	Denied uint64

	// The reverse cache finds a name from a file, as getcwd does.
	ReverseHits, ReverseMisses uint64

	Raw abi.Nchstats
}

// Lookups returns the total that "vmstat -s" calls name lookups.
func (n NameCache) Lookups() uint64 {
	return n.Hits + n.NegativeHits + n.BadHits + n.FalseHits + n.Misses + n.TooLong
}

// NameCacheStats returns the counters of the cache of file names.
func NameCacheStats(c *mibinfo.Client) (NameCache, error) {
	const name = "vfs.namecache_stats"
	var raw abi.Nchstats
	err := query{byName: true}.read(c, name, func(b []byte) error {
		if len(b) == 0 {
			return wrongSize(name, "%d bytes", raw.Size(c.Port()), 0)
		}
		raw = record.Decode[abi.Nchstats](c.Port(), b)
		return nil
	})
	return NameCache{
		Hits: raw.Goodhits, NegativeHits: raw.Neghits, BadHits: raw.Badhits, FalseHits: raw.Falsehits, Misses: raw.Miss,
		TooLong: raw.Long, Denied: raw.Denied, ReverseHits: raw.Revhits, ReverseMisses: raw.Revmiss, Raw: raw,
	}, err
}

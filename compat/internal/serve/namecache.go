package serve

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() { handlers[special.NameCache] = handler{serve: serveNameCache} }

// NameCacheCuts is whether a short buffer gets the start of the record.
var NameCacheCuts = &Fact{"namecache_cuts", func(r *release.Release, _ abi.Port) int64 { return OneIf(r.NameCacheCuts) }}

// Kernel quirk: it ignores arguments and writes.
func serveNameCache(c Call) (int, error) {
	data := c.set.Rows[0].Data
	switch {
	case c.Old == nil:
		return len(data), nil
	case len(c.Old) < len(data) && c.fact(NameCacheCuts) == 0:
		return 0, nil // Kernel quirk: a short buffer gets nothing, and no error.
	}
	return copy(c.Old, data), nil
}

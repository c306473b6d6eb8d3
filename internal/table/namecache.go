package table

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// vfs.namecache_stats. Kernel quirk: it ignores arguments and writes.
var _ = register(&Table{
	names:  []string{"vfs.namecache_stats"},
	typ:    abi.CTLTYPE_STRUCT,
	single: true,
	short:  cutsSilently,
	serve:  serveNameCache,
	decode: grown[abi.Nchstats],
	facts:  []*fact{nameCacheCuts},
})

var nameCacheCuts = &fact{
	name:     "namecache_cuts",
	recorded: func(r *release.Release, _ abi.Port) int64 { return oneIf(r.NameCacheCuts) },
	measure: func(s *source, _ []Row) (int64, bool) {
		_, n, err := s.once(1)
		return oneIf(n == 1), err == nil
	},
}

func serveNameCache(c Call) (int, error) {
	data := c.set.Rows[0].Data
	switch {
	case c.Old == nil:
		return len(data), nil
	case len(c.Old) < len(data) && c.fact(nameCacheCuts) == 0:
		return 0, nil // Kernel quirk: a short buffer gets nothing, and no error.
	}
	return copy(c.Old, data), nil
}

// grown decodes a struct that is shorter in an older release.
func grown[T any, P record.Struct[T]](port abi.Port, reply []byte) (value.Value, error) {
	if len(reply) == 0 {
		return value.Value{}, value.ErrSize
	}
	return value.Fields(record.Decode[T, P](port, reply)), nil
}

package serve

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() {
	handlers[special.Disks] = handler{serve: serveDisks}
	handlers[special.DiskNames] = handler{serve: serveNames, shown: NamesCountNUL}
}

func serveDisks(c Call) (int, error) {
	if c.New != nil {
		return c.refuse(abi.EPERM)
	}
	a := array{size: abi.IOSTATNAMELEN, count: everyRow}
	if len(c.Args) > 0 {
		a.size = int64(uint32(c.Args[0]))
	}
	return c.list(c.set.Rows, a, 0)
}

// NamesCountNUL is whether the length of a list of names includes its final NUL.
var NamesCountNUL = &Fact{"names_count_nul", func(r *release.Release, _ abi.Port) int64 { return OneIf(r.NamesCountNUL) }}

// Kernel quirk: it stops at a name that does not fit, and some releases write
// a NUL that only a probe counts.
func serveNames(c Call) (n int, err error) {
	switch {
	case c.New != nil:
		return c.refuse(abi.EPERM)
	case len(c.Args) > 0:
		return c.refuse(abi.EINVAL)
	}
	for i, row := range c.set.Rows {
		if c.Old == nil {
			n += len(row.Data) + 1
			continue
		}
		start := n + min(i, 1)
		end := start + len(row.Data)
		if end >= len(c.Old) {
			break
		}
		c.Old[n] = ' '
		copy(c.Old[start:], row.Data)
		c.Old[end], n = 0, end
	}
	if c.Old != nil && len(c.set.Rows) > 0 && c.fact(NamesCountNUL) != 0 {
		n++ // even if no name fits
	}
	return n, nil
}

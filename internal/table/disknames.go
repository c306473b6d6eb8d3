package table

import (
	"bytes"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// hw.disknames and hw.iostatnames. A row is one name.
var _ = register(&Table{
	names: []string{"hw.disknames", "hw.iostatnames"},
	typ:   abi.CTLTYPE_STRING,
	short: cutsSilently,
	split: splitNames,
	serve: serveNames,
	facts: []*fact{namesCountNUL},
})

var namesCountNUL = &fact{
	name:     "names_count_nul",
	recorded: func(r *release.Release, _ abi.Port) int64 { return oneIf(r.NamesCountNUL) },
	measure: func(s *source, _ []Row) (int64, bool) {
		reply, err := s.whole()
		return oneIf(bytes.HasSuffix(reply, []byte{0})), err == nil && len(reply) > 0
	},
}

func splitNames(_ abi.Port, reply []byte) (rows []Row, err error) {
	for name := range strings.FieldsSeq(scalar.Text(reply)) {
		rows = append(rows, Row{Data: []byte(name)})
	}
	return rows, nil
}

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
	if c.Old != nil && len(c.set.Rows) > 0 && c.fact(namesCountNUL) != 0 {
		n++ // even if no name fits
	}
	return n, nil
}

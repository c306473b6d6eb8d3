package table

import (
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// hw.disknames and hw.iostatnames. A row is one name.
var _ = register(&Table{
	names: []string{"hw.disknames", "hw.iostatnames"},
	typ:   abi.CTLTYPE_STRING,
	short: cutsSilently,
	split: splitNames,
	serve: serveNames,
})

func splitNames(_ abi.Port, reply []byte) (rows []Row, err error) {
	for name := range strings.FieldsSeq(value.CString(reply)) {
		rows = append(rows, Row{Data: []byte(name)})
	}
	return rows, nil
}

// Kernel quirk: it stops at a name that does not fit, and writes a NUL that only
// a probe counts.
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
	return n, nil
}

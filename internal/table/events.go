package table

import (
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// kern.evcnt: type, filter. A row ends in two strings, and counts its length in quads.
var _ = register(&Table{
	names:       []string{"kern.evcnt"},
	typ:         abi.CTLTYPE_STRUCT,
	args:        func(_, _ int32) []int32 { return []int32{abi.EVCNT_TYPE_ANY, abi.KERN_EVCNT_COUNT_ANY} },
	short:       reportsNeeded,
	passesQuery: func(string) bool { return true },
	split:       splitEvents,
	serve:       serveEvents,
	show:        eachRow(showEvent),
	addresses:   addressesOf(func(e *abi.EvcntSysctl) []*uint64 { return []*uint64{&e.Addr, &e.Parent} }),
})

// eventSlack is the bytes that a probe adds.
const eventSlack = 1024

func splitEvents(port abi.Port, reply []byte) (rows []Row, err error) {
	for len(reply) > 0 {
		rec := record.Decode[abi.EvcntSysctl](port, reply)
		size := int(rec.Len) * abi.CTLTYPE_QUAD.Size()
		if size < rec.Size(port) || size > len(reply) {
			return nil, record.ErrBadReply
		}
		rows, reply = append(rows, Row{Data: reply[:size:size]}), reply[size:]
	}
	return rows, nil
}

func serveEvents(c Call) (int, error) {
	if len(c.Args) != 2 {
		return c.refuse(abi.EINVAL)
	}
	typ, filter := c.Args[0], c.Args[1]
	if typ < abi.EVCNT_TYPE_ANY || typ > abi.EVCNT_TYPE_TRAP || filter != abi.KERN_EVCNT_COUNT_ANY && filter != abi.KERN_EVCNT_COUNT_NONZERO {
		return c.refuse(abi.EINVAL)
	}
	copied, needed := 0, 0
	for _, row := range c.set.Rows {
		rec := record.Decode[abi.EvcntSysctl](c.Port, row.Data)
		if typ != abi.EVCNT_TYPE_ANY && typ != int32(rec.Type) || filter == abi.KERN_EVCNT_COUNT_NONZERO && rec.Count == 0 {
			continue
		}
		afterGap, fits := copied < needed, copied+len(row.Data) <= len(c.Old)
		needed += len(row.Data)
		switch {
		case fits && afterGap:
			// Kernel quirk: a row that fits after one that did not is a fault.
			return needed, abi.EFAULT
		case fits:
			// The padding after the strings stays untouched.
			end := rec.StringsOffset(c.Port) + int(rec.Grouplen) + int(rec.Namelen) + len("\x00\x00")
			copy(c.Old[copied:], row.Data[:min(end, len(row.Data))])
			copied = needed
		}
	}
	if c.Old == nil {
		needed += eventSlack
	}
	return needed, nil
}

func showEvent(port abi.Port, data []byte) value.Value {
	rec := record.Decode[abi.EvcntSysctl](port, data)
	group, rest, _ := strings.Cut(string(data[min(rec.StringsOffset(port), len(data)):]), "\x00")
	name, _, _ := strings.Cut(rest, "\x00")
	return value.Fields(rec).With("group", value.Text(group)).With("name", value.Text(name))
}

package table

import (
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// kern.evcnt: type, filter. A row ends in two strings, and counts its length in quads.
var _ = register(&Table{
	names: []string{"kern.evcnt"},
	args:  func(_, _ int32) []int32 { return []int32{abi.EVCNT_TYPE_ANY, abi.KERN_EVCNT_COUNT_ANY} },
	split: splitEvents,
	show:  eachRow(showEvent),
})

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

func showEvent(port abi.Port, data []byte) value.Value {
	rec := record.Decode[abi.EvcntSysctl](port, data)
	group, rest, _ := strings.Cut(string(data[rec.StringsOffset(port):]), "\x00")
	name, _, _ := strings.Cut(rest, "\x00")
	return value.Fields(rec).With("group", value.Text(group)).With("name", value.Text(name))
}

package rows

import (
	"bytes"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A Part is a struct within a row. Data starts with it, and may end before or after it.
type Part struct {
	Record special.Struct
	Data   []byte
}

// dividers has the nodes whose rows consist of several structs.
var dividers = map[*special.Node]func(abi.Port, Row) []Part{}

// Parts returns the structs in a row of a node.
func Parts(port abi.Port, node *special.Node, row Row) []Part {
	if divide := dividers[node]; divide != nil {
		return divide(port, row)
	}
	if node.Layout.Record == nil {
		return nil
	}
	return []Part{{node.Layout.Record, row.Data}}
}

// Convert lays out a row for another port. It is false if the row's layout is not
// known. A row that is not exactly one record keeps its length, so for such a
// row the ports may differ only in byte order.
func Convert(from, to abi.Port, node *special.Node, row Row) (converted []byte, ok bool) {
	layout := &node.Layout
	if layout.Record != nil && len(row.Data) == layout.RowSize(from) && layout.RowSize(to) != len(row.Data) {
		converted, err := record.Append(to, nil, Decode(from, layout.Record, row.Data).record)
		return converted, err == nil
	}
	row.Data = bytes.Clone(row.Data)
	parts := Parts(from, node, row)
	for _, part := range parts {
		if !part.convert(from, to) {
			return nil, false
		}
	}
	if layout.Width != 0 && from.BigEndian() != to.BigEndian() {
		for word := range slices.Chunk(row.Data, layout.Width) {
			slices.Reverse(word)
		}
	}
	isText := node.Table != nil && dividers[node] == nil
	return row.Data, parts != nil || layout.Width != 0 || isText
}

// convert changes the part in place.
func (p Part) convert(from, to abi.Port) bool {
	rec := Decode(from, p.Record, p.Data).record
	before, _ := record.Append(from, nil, rec) // what was decoded fits
	after, err := record.Append(to, nil, rec)
	if err != nil || len(after) != len(before) {
		return false
	}
	patch(p.Data, before, after)
	return true
}

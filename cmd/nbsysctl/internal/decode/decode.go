// Package decode gives the structs and tables their fields, for --decode and
// --json. A node's layout in package special is enough for that. One that is
// better shown another way has a file here.
package decode

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Row is one row of a table.
type Row = rows.Row

// A decoder gives a plain read's reply its fields.
type decoder func(port abi.Port, reply []byte) (value.Value, error)

// A shower has what differs from showing a node by its layout.
type shower struct {
	// plain decodes a plain read, and named does under --named.
	plain, named decoder

	// rows gives the rows of a table that takes arguments their fields.
	rows func(port abi.Port, list []Row) value.Value

	// ofProcess is the name of one process's rows, in a table that is read by process.
	ofProcess string
}

// showers has the nodes that need one. Each file enters its own.
var showers = map[*special.Node]shower{}

// HasRows tells whether the node's fields come from [Table], and not from a plain read.
func HasRows(name string) bool { return special.Named(name).TakesArgs() }

// HasFields tells whether the fields of the node, which has this type, are known.
func HasFields(name string, typ abi.Type) bool {
	node := special.Named(name)
	return node.TakesArgs() || decoderOf(node, typ) != nil
}

// Plain decodes a plain read of the node with this dotted name. Bytes that do not
// fit the node's layout stay bytes.
func Plain(port abi.Port, name string, flags abi.Flags, reply []byte) value.Value {
	if decode := decoderOf(special.Named(name), flags.Type()); decode != nil {
		if v, err := decode(port, reply); err == nil {
			return v
		}
	}
	return value.Decode(port, flags, reply)
}

// Named is [Plain], but gives the members of an array of counters their names.
func Named(port abi.Port, name string, flags abi.Flags, reply []byte) value.Value {
	if decode := showers[special.Named(name)].named; decode != nil && HasFields(name, flags.Type()) {
		if v, err := decode(port, reply); err == nil {
			return v
		}
	}
	return Plain(port, name, flags, reply)
}

// decoderOf returns the decoder of a node that has this type, or nil.
func decoderOf(node *special.Node, typ abi.Type) decoder {
	layout := &node.Layout
	switch {
	case typ == abi.CTLTYPE_STRING, typ == abi.CTLTYPE_NODE, node.TakesArgs():
		return nil
	case showers[node].plain != nil:
		return showers[node].plain
	case layout.Record == nil && layout.Width == 0:
		return nil
	}
	show := number(layout.Width)
	if layout.Record != nil {
		show = fields(layout.Record)
	}
	return func(port abi.Port, reply []byte) (value.Value, error) {
		switch size := layout.RowSize(port); {
		case layout.Shape == special.Array:
			list, err := rows.Split(port, node, reply)
			return eachRow(show)(port, list), err
		case size == 0, len(reply) == 0, len(reply) < size && layout.Shape != special.Grown, len(reply) > size && layout.Record == nil:
			return value.Value{}, value.ErrSize
		}
		return show(port, reply), nil
	}
}

// fields shows a struct member by member. It leaves out those that an older
// release's record is too short for.
func fields(like special.Struct) func(abi.Port, []byte) value.Value {
	return func(port abi.Port, data []byte) value.Value {
		rec := rows.Decode(port, like, data).Value()
		count := rec.NumField()
		if missing := like.Size(port) - len(data); missing > 0 {
			// A member that data lacks changes with what follows data.
			other := rows.Decode(port, like, slices.Concat(data, bytes.Repeat([]byte{0xff}, missing))).Value()
			for count = 0; count < rec.NumField() && rec.Field(count).Equal(other.Field(count)); {
				count++
			}
		}
		return value.Members(rec, count)
	}
}

// number shows an unsigned number of 4 or 8 bytes.
func number(width int) func(abi.Port, []byte) value.Value {
	return func(port abi.Port, data []byte) value.Value {
		if width == 4 {
			return value.Uint(uint64(port.ByteOrder().Uint32(data)))
		}
		return value.Uint(port.ByteOrder().Uint64(data))
	}
}

// eachRow shows rows as a list.
func eachRow(show func(port abi.Port, data []byte) value.Value) func(abi.Port, []Row) value.Value {
	return func(port abi.Port, list []Row) value.Value {
		return value.List(list, func(row Row) value.Value { return show(port, row.Data) })
	}
}

// Table reads all rows of the table with this name and MIB, and gives them their
// fields. A process that has gone, or that the caller may not look at, has none.
func Table(c *mibinfo.Client, name string, mib []int32) (value.Value, error) {
	node := special.Named(name)
	s := (&rows.Reader{Kernel: c, Secrets: true}).Source(node, mib)
	if node.Table.Rows != special.ByProcess {
		list, err := s.All()
		return Rows(s.Port, name, list), err
	}
	var processes []value.Value
	var leftOut error
	s.Missed = func(_, kind int32, err error) {
		// Of a table with kinds, only the first is shown.
		if errors.Is(err, mibinfo.ErrLeftOut) && (kind == 0 || kind == node.Table.Kinds[0]) {
			leftOut = err
		}
	}
	_, err := s.EachProcess(func(pid int32) ([]Row, error) {
		list, err := s.Of(pid)
		if err == nil {
			processes = append(processes, showProcess(s.Port, node, pid, list))
		}
		return nil, err
	})
	return value.Values(processes), cmp.Or(leftOut, err)
}

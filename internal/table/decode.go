package table

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// A decoder gives a plain read's reply its fields.
type decoder func(port abi.Port, reply []byte) (value.Value, error)

// A layout is one of package abi's structs.
type layout struct {
	size   func(abi.Port) int
	fields func(port abi.Port, data []byte) value.Value // what data lacks is 0
}

func layoutOf[T any, P record.Struct[T]]() layout {
	return layout{P(nil).Size, func(port abi.Port, data []byte) value.Value {
		return value.Fields(record.Decode[T, P](port, data))
	}}
}

// one decodes a struct. A later release may have appended to it.
func one[T any, P record.Struct[T]](port abi.Port, reply []byte) (value.Value, error) {
	var rec T
	err := P(&rec).Decode(port, reply)
	return value.Fields(rec), err
}

// many decodes an array of structs.
func many[T any, P record.Struct[T]](port abi.Port, reply []byte) (value.Value, error) {
	rows, err := chunks(reply, P(nil).Size(port))
	return eachRow(layoutOf[T, P]().fields)(port, rows), err
}

// eachRow shows rows as a list.
func eachRow(fields func(port abi.Port, data []byte) value.Value) func(abi.Port, []Row) value.Value {
	return func(port abi.Port, rows []Row) value.Value {
		return value.List(rows, func(row Row) value.Value { return fields(port, row.Data) })
	}
}

// DecodesRows tells whether the node's fields come from [Reader.Decode].
func (t *Table) DecodesRows() bool { return t.decode == nil && t.args != nil }

// Decodes tells whether the fields of the node, which has this type, are known.
func (t *Table) Decodes(typ abi.Type) bool {
	return t.DecodesRows() || t.decode != nil && typ != abi.CTLTYPE_STRING && typ != abi.CTLTYPE_NODE
}

// Decode decodes a plain read of the node with this dotted name. Bytes that do
// not fit the node's layout stay bytes.
func Decode(port abi.Port, name string, flags abi.Flags, reply []byte) value.Value {
	if t := Lookup(name); t.decode != nil && t.Decodes(flags.Type()) {
		if v, err := t.decode(port, reply); err == nil {
			return v
		}
	}
	return value.Decode(port, flags, reply)
}

// Decode reads all rows of the table at mib, and gives them their fields. A
// process that has gone, or that the caller may not look at, has none.
func (r *Reader) Decode(t *Table, mib []int32) (value.Value, error) {
	s, show := r.source(t, mib), t.show
	if show == nil {
		show = eachRow(t.record.fields)
	}
	if t.perProcess == "" {
		rows, err := s.rows(0)
		return show(s.port, rows), err
	}
	var list []value.Value
	_, err := s.eachProcess(func(pid int32) ([]Row, error) {
		rows, err := s.rows(pid)
		if err == nil {
			list = append(list, value.Object().With("pid", value.Int(int64(pid))).With(t.perProcess, show(s.port, rows)))
		}
		return nil, err
	})
	return value.Values(list), err
}

// Successor returns the node that has the data of an obsolete one, or "".
func Successor(name string) string {
	return map[string]string{
		"kern.proc": "kern.proc2", "kern.file": "kern.file2", "vm.uvmexp": "vm.uvmexp2", "hw.diskstats": "hw.iostats",
	}[name]
}

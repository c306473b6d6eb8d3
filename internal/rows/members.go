package rows

import (
	"bytes"
	"reflect"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A Struct is a decoded record, whose members go by their C names.
type Struct struct{ record special.Struct }

// Decode decodes a record of like's type. The members that data is too short for are zero.
func Decode(port abi.Port, like special.Struct, data []byte) Struct {
	rec := reflect.New(reflect.TypeOf(like).Elem()).Interface().(special.Struct)
	_ = rec.Decode(port, record.Pad(data, rec.Size(port))) // on a port that lacks the struct, all of it is zero
	return Struct{rec}
}

// Value returns the struct itself.
func (s Struct) Value() reflect.Value { return reflect.ValueOf(s.record).Elem() }

// memberIndexes has, for each struct's type, the index of each member by its name.
var memberIndexes sync.Map

// Member returns a member, which can be set. It panics if the struct has none of this name.
func (s Struct) Member(name string) reflect.Value {
	v := s.Value()
	indexes, ok := memberIndexes.Load(v.Type())
	if !ok {
		byName := map[string][]int{}
		for i := range v.NumField() {
			byName[v.Type().Field(i).Tag.Get("c")] = []int{i}
		}
		indexes, _ = memberIndexes.LoadOrStore(v.Type(), byName)
	}
	return v.Field(indexes.(map[string][]int)[name][0])
}

// Edit returns a copy of a record with the changes that edit makes to its members.
func Edit(port abi.Port, like special.Struct, data []byte, edit func(Struct)) []byte {
	s := Decode(port, like, data)
	before, _ := record.Append(port, nil, s.record) // what was decoded fits
	edit(s)
	after, _ := record.Append(port, nil, s.record)
	edited := bytes.Clone(data)
	patch(edited, before, after)
	return edited
}

// ClearPadding returns a copy of a row, or of a reply, with zeros between and after
// the members of each record. A kernel leaves there what was on its stack.
func ClearPadding(port abi.Port, layout *special.Layout, data []byte) []byte {
	size := layout.RowSize(port)
	// In a Chain, and in a record that has grown, what looks like padding has content.
	if layout.Record == nil || layout.Shape == special.Chain || size == 0 || len(data)%size != 0 {
		return data
	}
	members, _ := record.Append(port, nil, Decode(port, layout.Record, bytes.Repeat([]byte{0xff}, size)).record)
	data = bytes.Clone(data)
	for i := range data {
		data[i] &= members[i%size]
	}
	return data
}

// patch makes those changes to data that lead from before to after. data may be
// shorter than the struct, or have text in its padding.
func patch(data, before, after []byte) {
	for i := range min(len(data), len(after)) {
		if before[i] != after[i] {
			data[i] = after[i]
		}
	}
}

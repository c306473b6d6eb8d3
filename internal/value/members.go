package value

import (
	"bytes"
	"encoding/json"
	"io"
	"slices"
)

// IsList tells whether the value is a list.
func (v Value) IsList() bool { return v.kind == list }

// IsLeaf tells whether the value is neither a list nor an object.
func (v Value) IsLeaf() bool { return v.kind != list && v.kind != object }

// Text returns a leaf as [Value.Leaves] does.
func (v Value) Text() string { return v.leaf }

// Parts returns an object's fields, or a list's items without names. The caller
// must not modify them.
func (v Value) Parts() []Field { return v.fields }

// Member returns the field of an object that has this name.
func (v Value) Member(name string) (Value, bool) {
	if i := slices.IndexFunc(v.fields, func(f Field) bool { return f.Name == name }); i >= 0 {
		return v.fields[i].Value, true
	}
	return Value{}, false
}

// Equal tells whether two values are the same throughout.
func (v Value) Equal(other Value) bool {
	return v.kind == other.kind && v.leaf == other.leaf && slices.EqualFunc(v.fields, other.fields, func(a, b Field) bool {
		return a.Name == b.Name && a.Value.Equal(b.Value)
	})
}

// WriteJSONLine writes the value on one line, in one piece.
func (v Value) WriteJSONLine(w io.Writer) error {
	var loose, line bytes.Buffer
	v.encode(&loose)
	if err := json.Compact(&line, loose.Bytes()); err != nil {
		return err
	}
	_, err := w.Write(append(line.Bytes(), '\n'))
	return err
}

package value

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"
	"unicode/utf8"
)

type kind int

const (
	null    kind = iota
	literal      // a number or a bool, the same in JSON and in text
	text
	binary
	list
	object
)

// A Value is a leaf, a list or an object. The zero Value is JSON's null.
type Value struct {
	kind   kind
	leaf   string
	fields []Field // a list's have no names
}

// A Field is a member of an object.
type Field struct {
	Name  string
	Value Value
}

// Number returns the number with these decimal digits.
func Number(digits string) Value { return Value{kind: literal, leaf: digits} }

// Int returns a signed number.
func Int(n int64) Value { return Number(strconv.FormatInt(n, 10)) }

// Uint returns an unsigned number.
func Uint(n uint64) Value { return Number(strconv.FormatUint(n, 10)) }

// Bool returns true or false.
func Bool(b bool) Value { return Value{kind: literal, leaf: strconv.FormatBool(b)} }

// Text returns a string. In JSON, one that is not UTF-8 is as from [Bytes].
func Text(s string) Value { return Value{kind: text, leaf: s} }

// Bytes returns binary data: hex digits, which JSON has as {"hex": DIGITS}.
func Bytes(b []byte) Value { return Value{kind: binary, leaf: hex.EncodeToString(b)} }

// List returns the list of what convert makes of each item.
func List[T any](items []T, convert func(T) Value) Value {
	v := Value{kind: list, fields: make([]Field, len(items))}
	for i, item := range items {
		v.fields[i].Value = convert(item)
	}
	return v
}

// Values returns the list of these values.
func Values(items []Value) Value { return List(items, func(v Value) Value { return v }) }

// Object returns an object with these fields.
func Object(fields ...Field) Value { return Value{kind: object, fields: fields} }

// With returns a copy of an object that has this field, last if it is new.
func (v Value) With(name string, value Value) Value {
	fields := slices.Clone(v.fields)
	if i := slices.IndexFunc(fields, func(f Field) bool { return f.Name == name }); i >= 0 {
		fields[i].Value = value
		return Object(fields...)
	}
	return Object(append(fields, Field{name, value})...)
}

// Leaves yields each leaf's text with its path, such as "name[2].field".
func (v Value) Leaves(name string) iter.Seq2[string, string] {
	return func(yield func(path, text string) bool) { v.leaves(name, yield) }
}

func (v Value) leaves(path string, yield func(path, text string) bool) bool {
	if v.kind != list && v.kind != object {
		return yield(path, v.leaf)
	}
	for i, field := range v.fields {
		step := "." + field.Name
		if v.kind == list {
			step = "[" + strconv.Itoa(i) + "]"
		}
		if !field.Value.leaves(path+step, yield) {
			return false
		}
	}
	return true
}

// WriteJSON writes the value, indented and with a final newline, in one piece.
func (v Value) WriteJSON(w io.Writer) error {
	var compact, indented bytes.Buffer
	v.encode(&compact)
	if err := json.Indent(&indented, compact.Bytes(), "", "  "); err != nil {
		return err
	}
	_, err := w.Write(append(indented.Bytes(), '\n'))
	return err
}

func (v Value) encode(b *bytes.Buffer) {
	switch {
	case v.kind == null:
		b.WriteString("null")
	case v.kind == literal:
		b.WriteString(v.leaf)
	case v.kind == binary:
		fmt.Fprintf(b, `{"hex":"%s"}`, v.leaf)
	case v.kind == text && !utf8.ValidString(v.leaf):
		Bytes([]byte(v.leaf)).encode(b)
	case v.kind == text:
		encodeString(b, v.leaf)
	case v.kind == list:
		v.encodeFields(b, '[', ']')
	default:
		v.encodeFields(b, '{', '}')
	}
}

func (v Value) encodeFields(b *bytes.Buffer, open, end byte) {
	b.WriteByte(open)
	for i, field := range v.fields {
		if i > 0 {
			b.WriteByte(',')
		}
		if v.kind == object {
			encodeString(b, field.Name)
			b.WriteByte(':')
		}
		field.Value.encode(b)
	}
	b.WriteByte(end)
}

func encodeString(b *bytes.Buffer, s string) {
	encoder := json.NewEncoder(b)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(s) // a string into memory cannot fail
}

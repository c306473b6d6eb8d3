package compat

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// A Value is what a leaf holds, independent of any port. The zero Value is no
// value. Values can be compared with ==.
type Value struct {
	typ  abi.Type
	bits uint64 // an int is sign-extended
	text string
}

// Int returns the value of a CTLTYPE_INT node. It also fits a quad.
func Int(v int32) Value { return Value{typ: abi.CTLTYPE_INT, bits: uint64(v)} }

// Quad returns the value of a CTLTYPE_QUAD node.
func Quad(v uint64) Value { return Value{typ: abi.CTLTYPE_QUAD, bits: v} }

// Bool returns the value of a CTLTYPE_BOOL node.
func Bool(v bool) Value {
	if v {
		return Value{typ: abi.CTLTYPE_BOOL, bits: 1}
	}
	return Value{typ: abi.CTLTYPE_BOOL}
}

// String returns the value of a CTLTYPE_STRING node. The text has no NUL.
func String(text string) Value { return Value{typ: abi.CTLTYPE_STRING, text: text} }

// Bytes returns the value of a CTLTYPE_STRUCT node. It also fits a node of any
// other type, as the bytes that a read of it returns.
func Bytes(b []byte) Value { return Value{typ: abi.CTLTYPE_STRUCT, text: string(b)} }

// Decode returns the value that a read of a node of type t gave as b: typed if
// that loses nothing, and as [Bytes] otherwise.
func Decode(port abi.Port, t abi.Type, b []byte) Value {
	switch {
	case t == abi.CTLTYPE_STRING && len(b) > 0 && bytes.IndexByte(b, 0) == len(b)-1:
		return String(string(b[:len(b)-1]))
	case t.Size() == 0, t.Size() != len(b), t == abi.CTLTYPE_BOOL && b[0] > 1:
		return Bytes(b)
	}
	return Value{typ: t, bits: uint64(scalar.Signed(port, t, b))}
}

// Encode returns the bytes that a read of the value gives on a port.
func (v Value) Encode(port abi.Port) []byte {
	if v.typ.Size() != 0 {
		return scalar.Encode(port, v.typ, v.bits)
	}
	b := append(make([]byte, 0, len(v.text)+1), v.text...)
	if v.typ == abi.CTLTYPE_STRING {
		b = append(b, 0)
	}
	return b
}

// Type returns the value's type, or 0 for no value.
func (v Value) Type() abi.Type { return v.typ }

// Int returns an int or a quad as a signed number, a bool as 0 or 1, and 0 for
// other values.
func (v Value) Int() int64 { return int64(v.bits) }

// Text returns the text of a string, the bytes of a struct, and "" for other values.
func (v Value) Text() string { return v.text }

// String formats the value for a message.
func (v Value) String() string {
	switch v.typ {
	case abi.CTLTYPE_INT:
		return strconv.FormatInt(v.Int(), 10)
	case abi.CTLTYPE_QUAD:
		return strconv.FormatUint(v.bits, 10)
	case abi.CTLTYPE_BOOL:
		return strconv.FormatBool(v.bits != 0)
	case abi.CTLTYPE_STRING:
		return strconv.Quote(v.text)
	case abi.CTLTYPE_STRUCT:
		return "hex " + hex.EncodeToString([]byte(v.text))
	}
	return "no value"
}

// encodeAs encodes the value for a node of type t.
func (v Value) encodeAs(port abi.Port, t abi.Type) ([]byte, error) {
	if v.typ == abi.CTLTYPE_INT && t == abi.CTLTYPE_QUAD {
		v.typ = t
	}
	switch {
	case v.typ != t && v.typ != abi.CTLTYPE_STRUCT:
		return nil, fmt.Errorf("the node's type is %v, the value's %v: %w", t, v.typ, abi.EINVAL)
	case v.typ == abi.CTLTYPE_STRING && strings.IndexByte(v.text, 0) >= 0:
		return nil, fmt.Errorf("the string contains a NUL: %w", abi.EINVAL)
	case len(v.text) > MaxValueSize:
		return nil, fmt.Errorf("the value is over the limit of %d bytes: %w", MaxValueSize, abi.ENOMEM)
	}
	return v.Encode(port), nil
}

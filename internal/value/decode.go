package value

import (
	"bytes"
	"reflect"
	"strings"
	"unicode"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// Decode decodes a node's bytes by its type alone. Package decode knows the structs.
func Decode(port abi.Port, flags abi.Flags, b []byte) Value {
	switch t := flags.Type(); {
	case t == abi.CTLTYPE_STRING:
		return Text(scalar.Text(b))
	case t.Size() == 0, t.Size() != len(b):
		return Bytes(b)
	case t == abi.CTLTYPE_BOOL:
		return Bool(b[0] != 0)
	}
	return Number(Decimal(port, flags, b))
}

// Fields returns one of package abi's structs under the C names in its tags.
func Fields[T any](x T) Value { return reflected(reflect.ValueOf(&x).Elem()) }

// Members is [Fields] for the first count members of a struct.
func Members(v reflect.Value, count int) Value {
	members := make([]Field, count)
	for i := range members {
		members[i] = Field{Name: v.Type().Field(i).Tag.Get("c"), Value: reflected(v.Field(i))}
	}
	return Object(members...)
}

func reflected(v reflect.Value) Value {
	switch {
	case v.CanInt():
		return Int(v.Int())
	case v.CanUint():
		return Uint(v.Uint())
	case v.Kind() == reflect.Struct:
		return Members(v, v.NumField())
	case v.Type().Elem().Kind() == reflect.Uint8:
		return characters(v.Bytes())
	}
	items := make([]Value, v.Len())
	for i := range items {
		items[i] = reflected(v.Index(i))
	}
	return Values(items)
}

// characters returns an array of char as its text or, if it is not one, as
// bytes without the zeros at the end.
func characters(b []byte) Value {
	if text := scalar.Text(b); !strings.ContainsFunc(text, unicode.IsControl) {
		return Text(text)
	}
	return Bytes(bytes.TrimRight(b, "\x00"))
}

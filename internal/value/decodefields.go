package value

import (
	"bytes"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A record is a pointer to one of package abi's structs.
type record[T any] interface {
	*T
	Size(abi.Port) int
	Decode(abi.Port, []byte) error
}

// one decodes a struct. A later release may have appended to it.
func one[T any, P record[T]](port abi.Port, b []byte) (Value, error) {
	var x T
	err := P(&x).Decode(port, b)
	return fields(x), err
}

// many decodes an array of structs.
func many[T any, P record[T]](port abi.Port, b []byte) (Value, error) {
	var values []Value
	for row := range slices.Chunk(b, P(nil).Size(port)) {
		v, err := one[T, P](port, row)
		if err != nil {
			return Value{}, err
		}
		values = append(values, v)
	}
	return Values(values), nil
}

func rows[T any](records []T) Value { return List(records, fields) }

// fields returns one of package abi's structs under the C names in its tags.
func fields[T any](x T) Value { return reflected(reflect.ValueOf(&x).Elem()) }

func reflected(v reflect.Value) Value {
	switch {
	case v.CanInt():
		return Int(v.Int())
	case v.CanUint():
		return Uint(v.Uint())
	case v.Kind() == reflect.Struct:
		members := make([]Field, v.NumField())
		for i := range members {
			members[i] = Field{Name: v.Type().Field(i).Tag.Get("c"), Value: reflected(v.Field(i))}
		}
		return Object(members...)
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
	if text := CString(b); !strings.ContainsFunc(text, unicode.IsControl) {
		return Text(text)
	}
	return Bytes(bytes.TrimRight(b, "\x00"))
}

package jsonl

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"reflect"
	"strconv"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// MaxElements is the most in the array of a known key, such as a table's rows.
const MaxElements = 1 << 19

// strict refuses, for a known key, too long an array, and null, which would
// otherwise read as zero.
var strict = json.JoinOptions(verbatim, json.WithUnmarshalers(json.UnmarshalFromFunc(func(d *jsontext.Decoder, _ any) error {
	if kind, n := d.StackIndex(d.StackDepth()); kind == '[' && n == MaxElements {
		return fmt.Errorf("there are more than %d", MaxElements)
	}
	if d.PeekKind() == 'n' {
		return errors.New("want a value, not null")
	}
	return errors.ErrUnsupported // on to the usual decoding
})))

// Decode fills a struct from an object. An error starts with the key at fault.
func Decode[T any](o Object, into *T) error {
	err := json.Unmarshal(o.raw, into, strict)
	bad, ok := errors.AsType[*json.SemanticError](err)
	if !ok {
		return err
	}
	var keys string
	for token := range bad.JSONPointer.Tokens() {
		if i, err := strconv.Atoi(token); err != nil {
			keys += fmt.Sprintf("%.40s: ", token)
		} else if bad.GoType.Kind() == reflect.Struct {
			keys += fmt.Sprintf("row %d: ", i+1)
		}
	}
	if _, number := errors.AsType[*strconv.NumError](bad.Err); bad.Err == nil || number || bad.JSONKind == '0' {
		return fmt.Errorf("%swant %s, not %.40s", keys, kindOf(bad.GoType), cmp.Or(string(bad.JSONValue), kindNames[bad.JSONKind]))
	}
	return fmt.Errorf("%s%w", keys, bad.Err)
}

var kindNames = map[jsontext.Kind]string{'t': "true", 'f': "false", '"': "a string", '0': "a number", '[': "an array", '{': "an object"}

// kindOf says what JSON a Go type takes.
func kindOf(t reflect.Type) string {
	switch {
	case t == reflect.TypeFor[Hex]():
		return hexDigits
	case t.Kind() == reflect.String:
		return "a string"
	case t.Kind() == reflect.Bool:
		return "true or false"
	case t.Kind() == reflect.Slice:
		return "an array"
	case reflect.Zero(t).CanInt():
		return fmt.Sprintf("a whole number of %d bits", t.Bits())
	case reflect.Zero(t).CanUint():
		return fmt.Sprintf("a whole number of %d bits without a sign", t.Bits())
	}
	return "an object"
}

// InRange returns an error unless the number of a key is from lo to hi.
func InRange(key string, n, lo, hi int64) error {
	if n < lo || n > hi {
		return fmt.Errorf("%s: want a whole number from %d to %d, not %d", key, lo, hi, n)
	}
	return nil
}

// Bits reads the 64-bit number of a key, signed or not.
func Bits(key string, v jsontext.Value) (uint64, error) {
	if n, err := strconv.ParseUint(string(v), 10, 64); err == nil {
		return n, nil
	}
	if n, err := strconv.ParseInt(string(v), 10, 64); err == nil {
		return uint64(n), nil
	}
	return 0, fmt.Errorf("%s: want a whole number of 64 bits, not %.40s", key, v)
}

// Hex is bytes as a string of hex digits. It is nil only if its key is absent.
type Hex []byte

const hexDigits = "a string of hex digits, two to a byte"

func (h Hex) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, h), nil }

func (h *Hex) UnmarshalText(text []byte) (err error) {
	if *h, err = hex.AppendDecode([]byte{}, text); err != nil {
		return fmt.Errorf("want %s, not %.40q", hexDigits, text)
	}
	return nil
}

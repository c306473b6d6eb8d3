package jsonl

import (
	"encoding/hex"
	"fmt"
	"io"
	"strconv"
)

// A Line builds one object. The zero Line is empty.
type Line struct{ b []byte }

func (l *Line) key(key string) []byte {
	open := byte(',')
	if len(l.b) == 0 {
		open = '{'
	}
	return append(quote(append(l.b, open), key), ':')
}

// Raw adds a value that is already JSON.
func (l *Line) Raw(key string, value []byte) { l.b = append(l.key(key), value...) }

// Text adds a string. Bytes that are not UTF-8 become U+FFFD.
func (l *Line) Text(key, value string) { l.b = quote(l.key(key), value) }

// Int adds a signed number.
func (l *Line) Int(key string, value int64) { l.b = strconv.AppendInt(l.key(key), value, 10) }

// Uint adds an unsigned number.
func (l *Line) Uint(key string, value uint64) { l.b = strconv.AppendUint(l.key(key), value, 10) }

// Bool adds true or false.
func (l *Line) Bool(key string, value bool) { l.b = strconv.AppendBool(l.key(key), value) }

// Hex adds bytes as a string of hex digits.
func (l *Line) Hex(key string, value []byte) {
	l.b = append(hex.AppendEncode(append(l.key(key), '"'), value), '"')
}

// NonZero adds a number unless it is 0.
func (l *Line) NonZero(key string, value int64) {
	if value != 0 {
		l.Int(key, value)
	}
}

// Flag adds true, or nothing.
func (l *Line) Flag(key string, value bool) {
	if value {
		l.Bool(key, true)
	}
}

// Int32s adds an array of numbers.
func (l *Line) Int32s(key string, values []int32) {
	l.b = array(l.key(key), values, func(b []byte, n int32) []byte { return strconv.AppendInt(b, int64(n), 10) })
}

// Texts adds an array of strings.
func (l *Line) Texts(key string, values []string) { l.b = array(l.key(key), values, quote) }

// Object returns the object, which is good until the next call, and starts a new one.
func (l *Line) Object() []byte {
	if len(l.b) == 0 {
		l.b = append(l.b, '{')
	}
	object := append(l.b, '}')
	l.b = object[:0]
	return object
}

// End adds the members of extra, which is "" or from [Unknown], writes the
// object as a line that [Read] accepts, and starts a new one.
func (l *Line) End(w io.Writer, extra string) error {
	if extra != "" {
		members, err := Split([]byte(extra))
		if err != nil {
			return fmt.Errorf("extra keys: %w", err)
		}
		for _, m := range members {
			l.Raw(m.Key, m.Raw)
		}
	}
	object := l.Object()
	if len(object) > MaxLine {
		return fmt.Errorf("the line is over the limit of %d MiB", MaxLine>>20)
	}
	_, err := w.Write(append(object, '\n'))
	return err
}

func array[T int32 | string](b []byte, values []T, add func([]byte, T) []byte) []byte {
	b = append(b, '[')
	for i, value := range values {
		if i > 0 {
			b = append(b, ',')
		}
		b = add(b, value)
	}
	return append(b, ']')
}

func quote(b []byte, s string) []byte {
	b = append(b, '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case r == '\n':
			b = append(b, `\n`...)
		case r == '\t':
			b = append(b, `\t`...)
		case r < ' ' || r == 0x7f:
			b = fmt.Appendf(b, `\u%04x`, r)
		default:
			b = append(b, string(r)...)
		}
	}
	return append(b, '"')
}

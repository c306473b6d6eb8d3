package jsonl

import (
	"encoding/hex"
	"fmt"
	"math"
	"strconv"
)

// A Member is one key of an object, with its value as valid JSON.
type Member struct {
	Key string
	Raw []byte
}

// Want returns the error for a value that is not what the key takes.
func (m Member) Want(what string) error {
	return fmt.Errorf("%.40s: want %s, not %.40s", m.Key, what, m.Raw)
}

// Int returns a whole number from lo to hi.
func (m Member) Int(lo, hi int64) (int64, error) {
	n, err := strconv.ParseInt(string(m.Raw), 10, 64)
	if err != nil || n < lo || n > hi {
		return 0, m.Want(fmt.Sprintf("a whole number from %d to %d", lo, hi))
	}
	return n, nil
}

// Int32 returns a signed 32-bit number.
func (m Member) Int32() (int32, error) {
	n, err := m.Int(math.MinInt32, math.MaxInt32)
	return int32(n), err
}

// Uint32 returns an unsigned 32-bit number.
func (m Member) Uint32() (uint32, error) {
	n, err := m.Int(0, math.MaxUint32)
	return uint32(n), err
}

// Bits returns a 64-bit number, signed or not.
func (m Member) Bits() (uint64, error) {
	if n, err := strconv.ParseUint(string(m.Raw), 10, 64); err == nil {
		return n, nil
	}
	if n, err := strconv.ParseInt(string(m.Raw), 10, 64); err == nil {
		return uint64(n), nil
	}
	return 0, m.Want("a whole number of 64 bits")
}

// Bool returns true or false.
func (m Member) Bool() (bool, error) {
	if m.Raw[0] != 't' && m.Raw[0] != 'f' {
		return false, m.Want("true or false")
	}
	return m.Raw[0] == 't', nil
}

// Text returns a string.
func (m Member) Text() (string, error) {
	if m.Raw[0] != '"' {
		return "", m.Want("a string")
	}
	return unquote(m.Raw), nil
}

// Hex returns the bytes of a string of hex digits, never nil.
func (m Member) Hex() ([]byte, error) {
	text, err := m.Text()
	if err == nil {
		var b []byte
		if b, err = hex.DecodeString(text); err == nil {
			return b, nil
		}
	}
	return nil, m.Want("a string of hex digits, two to a byte")
}

// Each calls f with every element of an array.
func (m Member) Each(f func(Member) error) error {
	if m.Raw[0] != '[' {
		return m.Want("an array")
	}
	for raw, rest := cutValue(m.Raw[1:]); len(raw) > 0; raw, rest = cutValue(rest) {
		if err := f(Member{m.Key, raw}); err != nil {
			return err
		}
	}
	return nil
}

// Int32s returns an array of at most limit numbers, never nil.
func (m Member) Int32s(limit int) ([]int32, error) {
	list := []int32{}
	err := m.Each(func(element Member) error {
		n, err := element.Int32()
		if list = append(list, n); len(list) > limit {
			return m.Want(fmt.Sprintf("at most %d numbers", limit))
		}
		return err
	})
	return list, err
}

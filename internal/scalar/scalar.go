// Package scalar reads and writes the simplest values of a node: an int, a quad
// or a bool in a port's byte order, a C string, and a C integer's text.
package scalar

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
)

// Bits returns an int, a quad or a bool, not sign-extended, and 0 for any other
// type. Missing bytes are zeros.
func Bits(port abi.Port, t abi.Type, b []byte) uint64 {
	// A call through port.ByteOrder would move whole to the heap.
	var whole [8]byte
	if port.BigEndian() {
		copy(whole[len(whole)-t.Size():], b)
		return binary.BigEndian.Uint64(whole[:])
	}
	copy(whole[:t.Size()], b)
	return binary.LittleEndian.Uint64(whole[:])
}

// Signed is Bits, but sign-extends an int.
func Signed(port abi.Port, t abi.Type, b []byte) int64 {
	if t == abi.CTLTYPE_INT {
		return int64(int32(Bits(port, t, b)))
	}
	return int64(Bits(port, t, b))
}

// Put fills b with the low bytes of a number, and returns b.
func Put(port abi.Port, b []byte, bits uint64) []byte {
	for i := range b {
		b[i] = byte(bits >> (8 * i))
	}
	if port.BigEndian() {
		slices.Reverse(b)
	}
	return b
}

// Encode returns the bytes of an int, a quad or a bool.
func Encode(port abi.Port, t abi.Type, bits uint64) []byte {
	return Put(port, make([]byte, t.Size()), bits)
}

// UntilNUL returns the part of b before its first NUL, or all of it.
func UntilNUL(b []byte) []byte {
	b, _, _ = bytes.Cut(b, []byte{0})
	return b
}

// Text returns the text of a C string.
func Text(b []byte) string { return string(UntilNUL(b)) }

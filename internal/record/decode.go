package record

import (
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A Struct is a pointer to one of package abi's structs.
type Struct[T any] interface {
	*T
	Size(abi.Port) int
	Decode(abi.Port, []byte) error
	Encode(abi.Port, []byte) error
}

// Decode decodes a struct that grew by appending. The members that b is too
// short for are zero, and what follows the last member is ignored. On a port
// that lacks the struct, all of it is zero.
func Decode[T any, P Struct[T]](port abi.Port, b []byte) (rec T) {
	_ = P(&rec).Decode(port, Pad(b, P(&rec).Size(port)))
	return rec
}

// Convert lays out an array of structs for another port.
func Convert[T any, P Struct[T]](from, to abi.Port, b []byte) (out []byte, err error) {
	for data := range slices.Chunk(b, P(nil).Size(from)) {
		rec, converted := Decode[T, P](from, data), make([]byte, P(nil).Size(to))
		if err := P(&rec).Encode(to, converted); err != nil {
			return nil, err
		}
		out = append(out, converted...)
	}
	return out, nil
}

// Pad returns b if it has at least size bytes, and otherwise a copy that zeros fill to that size.
func Pad(b []byte, size int) []byte {
	if len(b) >= size {
		return b
	}
	padded := make([]byte, size)
	copy(padded, b)
	return padded
}

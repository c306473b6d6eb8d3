package record

import (
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A Codec is a pointer to one of package abi's structs.
type Codec = special.Struct

// A Struct is the Codec of T.
type Struct[T any] interface {
	*T
	Codec
}

// Decode decodes a struct that grew by appending. The members that b is too
// short for are zero, and what follows the last member is ignored. On a port
// that lacks the struct, all of it is zero.
func Decode[T any, P Struct[T]](port abi.Port, b []byte) (rec T) {
	_ = P(&rec).Decode(port, Pad(b, P(&rec).Size(port)))
	return rec
}

// Append appends a struct as the port lays it out.
func Append(port abi.Port, b []byte, rec Codec) ([]byte, error) {
	b = append(b, make([]byte, rec.Size(port))...)
	return b, rec.Encode(port, b[len(b)-rec.Size(port):])
}

// Convert lays out an array of structs for another port.
func Convert[T any, P Struct[T]](from, to abi.Port, b []byte) (out []byte, err error) {
	for data := range slices.Chunk(b, P(nil).Size(from)) {
		rec := Decode[T, P](from, data)
		if out, err = Append(to, out, P(&rec)); err != nil {
			return nil, err
		}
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

// Chain cuts a reply into rows that each tell their own length.
func Chain(port abi.Port, layout *special.Layout, reply []byte) (rows [][]byte, err error) {
	at, least := layout.Length, max(layout.RowSize(port), 1)
	for len(reply) > 0 {
		var length int
		for i, b := range Pad(reply, at.Offset+at.Width)[at.Offset:][:at.Width] {
			if port.BigEndian() {
				i = at.Width - 1 - i
			}
			length += int(b) << (8 * i) * at.Unit
		}
		if length < least || length > len(reply) {
			return nil, ErrBadReply
		}
		rows, reply = append(rows, reply[:length:length]), reply[length:]
	}
	return rows, nil
}

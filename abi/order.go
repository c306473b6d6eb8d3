package abi

import "encoding/binary"

// order is a byte order that the compiler can see through. A call through
// [binary.ByteOrder] would move every buffer to the heap.
type order struct{ big bool }

func (p Port) order() order { return order{p.BigEndian()} }

func (o order) uint32(b []byte) uint32 {
	if o.big {
		return binary.BigEndian.Uint32(b)
	}
	return binary.LittleEndian.Uint32(b)
}

func (o order) uint64(b []byte) uint64 {
	if o.big {
		return binary.BigEndian.Uint64(b)
	}
	return binary.LittleEndian.Uint64(b)
}

func (o order) putUint32(b []byte, v uint32) {
	if o.big {
		binary.BigEndian.PutUint32(b, v)
	} else {
		binary.LittleEndian.PutUint32(b, v)
	}
}

func (o order) putUint64(b []byte, v uint64) {
	if o.big {
		binary.BigEndian.PutUint64(b, v)
	} else {
		binary.LittleEndian.PutUint64(b, v)
	}
}

// get reads an unsigned integer of 1, 2, 4 or 8 bytes that fills b.
func (o order) get(b []byte) uint64 {
	switch {
	case len(b) == 8:
		return o.uint64(b)
	case len(b) == 4:
		return uint64(o.uint32(b))
	case len(b) == 1:
		return uint64(b[0])
	case o.big:
		return uint64(binary.BigEndian.Uint16(b))
	}
	return uint64(binary.LittleEndian.Uint16(b))
}

// put fills b, of 1, 2, 4 or 8 bytes, with the low part of v.
func (o order) put(b []byte, v uint64) {
	switch {
	case len(b) == 8:
		o.putUint64(b, v)
	case len(b) == 4:
		o.putUint32(b, uint32(v))
	case len(b) == 1:
		b[0] = byte(v)
	case o.big:
		binary.BigEndian.PutUint16(b, uint16(v))
	default:
		binary.LittleEndian.PutUint16(b, uint16(v))
	}
}

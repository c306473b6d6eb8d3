package mibinfo

import (
	"math"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// Set writes an int, a quad or a bool. A number that [Handle.Int] could not
// read back from the node is ERANGE.
func (h *Handle) Set(v int64, args ...int32) error {
	return h.setNumber(uint64(v), v < 0, args)
}

// SetUint is Set for the numbers that [Handle.Uint] returns.
func (h *Handle) SetUint(v uint64, args ...int32) error { return h.setNumber(v, false, args) }

func (h *Handle) setNumber(bits uint64, negative bool, args []int32) error {
	return h.writing(func(t *target) error {
		value, err := encodeNumber(h.c.port, t.node.Flags, bits, negative)
		if err != nil {
			return err
		}
		return h.c.write(t, args, value)
	})
}

// encodeNumber encodes a number for a node with these flags and type.
func encodeNumber(port abi.Port, flags abi.Flags, bits uint64, negative bool) ([]byte, error) {
	t := flags.Type()
	fits := !negative || !flags.Has(abi.CTLFLAG_UNSIGNED)
	switch {
	case t == abi.CTLTYPE_QUAD:
	case t == abi.CTLTYPE_BOOL:
		fits = bits <= 1
	case t != abi.CTLTYPE_INT:
		return nil, wrongType("a number", t)
	case negative:
		fits = fits && int64(bits) >= math.MinInt32
	default:
		fits = bits <= math.MaxInt32 || bits <= math.MaxUint32 && flags.Has(abi.CTLFLAG_UNSIGNED|abi.CTLFLAG_HEX)
	}
	if !fits {
		return nil, abi.ERANGE
	}
	return scalar.Encode(port, t, bits), nil
}

// SetBool writes a bool.
func (h *Handle) SetBool(v bool, args ...int32) error {
	value := []byte{0}
	if v {
		value[0] = 1
	}
	return h.setTyped(abi.CTLTYPE_BOOL, value, args)
}

// SetString writes a string. One that has a NUL, or does not fit the node, is EINVAL.
func (h *Handle) SetString(v string, args ...int32) error {
	if strings.Contains(v, "\x00") {
		return wrap("write", h.name, abi.EINVAL)
	}
	return h.setTyped(abi.CTLTYPE_STRING, append([]byte(v), 0), args)
}

func (h *Handle) setTyped(want abi.Type, value []byte, args []int32) error {
	return h.writing(func(t *target) error {
		if have := t.node.Flags.Type(); have != want {
			return wrongType("a "+want.String(), have)
		}
		return h.c.write(t, args, value)
	})
}

// SetBytes writes bytes to a node of any type. No bytes at all are EINVAL,
// since the kernel would take the call for a read.
func (h *Handle) SetBytes(v []byte, args ...int32) error {
	if len(v) == 0 {
		return wrap("write", h.name, abi.EINVAL)
	}
	return h.writing(func(t *target) error { return h.c.write(t, args, v) })
}

func (c *Client) write(t *target, args []int32, value []byte) error {
	_, err := c.callWith(t, args, nil, value)
	return err
}

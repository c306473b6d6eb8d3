package mibinfo

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/unix"
)

// A number is the value of an int, a quad or a bool.
type number struct {
	bits  uint64 // not sign-extended
	flags abi.Flags
}

func (n number) is(t abi.Type) bool { return n.flags.Type() == t }
func (n number) unsigned() bool     { return n.flags.Has(abi.CTLFLAG_UNSIGNED) }

func (h *Handle) number(want string, args []int32) (n number, err error) {
	err = h.reading(func(t *target) error {
		n.flags = t.node.Flags
		size := n.flags.Type().Size()
		if size == 0 {
			return wrongType(want, n.flags.Type())
		}
		var buf [8]byte
		got, err := h.c.callWith(t, args, buf[:size], nil)
		if err = numberError(size, got, err); err == nil && len(args) == 0 {
			h.allowInPlace(t, got)
		}
		n.bits = scalar.Bits(h.c.port, n.flags.Type(), buf[:])
		return err
	})
	return n, err
}

// numberError returns the error of a read of a number, which must fill its buffer exactly.
func numberError(size, got int, err error) error {
	if got != size && (err == nil || errors.Is(err, abi.ENOMEM)) {
		return wrongSize(size, got)
	}
	return err
}

// Int reads an int, a quad or a bool. An int is signed unless the node has
// CTLFLAG_UNSIGNED. An unsigned quad beyond int64 is ERANGE.
func (h *Handle) Int(args ...int32) (int64, error) { return h.c.int(h, "", args) }

// int is Int by handle or, if h is nil, by name. As in [Client.read], the common
// case is one function, and anything odd takes the long way.
func (c *Client) int(h *Handle, name string, args []int32) (int64, error) {
	if h == nil {
		if h = c.handles.slot(name).Load(); h == nil || h.name != name {
			h = c.handle(name)
		}
	}
	t := h.inPlace.Load()
	if t == nil || !t.signedInt || len(args) != 0 {
		return h.intChecked(args)
	}
	var buf [4]byte
	var n int
	var err error
	if c.direct {
		n, err = unix.Read(t.mib, buf[:])
	} else {
		n, err = c.call(t.mib, buf[:], nil)
	}
	if n != len(buf) || err != nil {
		return 0, wrap("read", h.name, numberError(len(buf), n, err))
	}
	v := binary.LittleEndian.Uint32(buf[:])
	if c.bigEndian {
		v = bits.ReverseBytes32(v)
	}
	return int64(int32(v)), nil
}

func (h *Handle) intChecked(args []int32) (int64, error) {
	n, err := h.number("a number", args)
	switch {
	case err != nil:
		return 0, err
	case n.is(abi.CTLTYPE_INT) && !n.unsigned():
		return int64(int32(n.bits)), nil
	case n.bits > math.MaxInt64 && n.unsigned():
		return 0, wrap("read", h.name, abi.ERANGE)
	}
	return int64(n.bits), nil
}

// Uint reads an int, a quad or a bool. A quad is unsigned, as sysctl(8) prints
// it. A negative int is ERANGE, unless the node has CTLFLAG_UNSIGNED or CTLFLAG_HEX.
func (h *Handle) Uint(args ...int32) (uint64, error) {
	n, err := h.number("a number", args)
	switch {
	case err != nil:
		return 0, err
	case n.is(abi.CTLTYPE_INT) && n.bits > math.MaxInt32 && !n.flags.Has(abi.CTLFLAG_UNSIGNED|abi.CTLFLAG_HEX):
		return 0, wrap("read", h.name, abi.ERANGE)
	}
	return n.bits, nil
}

// Bool reads a bool. Many switches are ints, which need Int.
func (h *Handle) Bool(args ...int32) (bool, error) {
	n, err := h.number("a bool", args)
	if err == nil && !n.is(abi.CTLTYPE_BOOL) {
		err = wrap("read", h.name, wrongType("a bool", n.flags.Type()))
	}
	return err == nil && n.bits != 0, err
}

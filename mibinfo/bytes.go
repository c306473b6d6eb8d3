package mibinfo

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// Bytes is asysctlbyname(3): it returns the node's whole value, whatever its
// type and however it grows meanwhile. A value of over 256 MiB, or one that
// outgrows 14 buffers in a row, is ENOMEM. An empty value is nil.
func (h *Handle) Bytes(args ...int32) (b []byte, err error) {
	err = h.reading(func(t *target) error {
		return h.c.readWhole(t, args, func(value []byte) error {
			b = append([]byte(nil), value...)
			return nil
		})
	})
	if err != nil {
		return nil, err
	}
	return b, nil
}

// String reads a string, up to its NUL if it has one.
func (h *Handle) String(args ...int32) (s string, err error) {
	err = h.reading(func(t *target) error {
		if have := t.node.Flags.Type(); have != abi.CTLTYPE_STRING {
			return wrongType("a string", have)
		}
		return h.c.readWhole(t, args, func(value []byte) error {
			s = scalar.Text(value)
			return nil
		})
	})
	if err != nil {
		return "", err
	}
	return s, nil
}

// readWhole passes the whole reply to use, which must not keep it.
func (c *Client) readWhole(t *target, args []int32, use func([]byte) error) error {
	mib := t.mib
	if len(args) > 0 {
		var room [abi.CTL_MAXNAME]int32
		mib = append(append(room[:0], mib...), args...)
	}
	return record.Query{Port: c.port, Node: t.special, Declared: &t.node}.Read(c.sourceOf(mib), mib, nil, use)
}

// ReadMIB is asysctl(3): it returns the whole value at a MIB. An empty value is nil.
func (c *Client) ReadMIB(mib []int32) ([]byte, error) {
	node, _ := special.At(mib)
	b, err := record.Query{Port: c.port, Node: node}.Bytes(buffered{c}, mib, nil)
	if len(b) == 0 {
		return nil, wrap("read", formatMIB(mib), err)
	}
	return b, nil
}

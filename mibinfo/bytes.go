package mibinfo

import (
	"errors"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

const (
	// roomy is the first buffer for a reply of unknown size. Most fit in half of it.
	roomy = 16 << 10
	// maxDeclared bounds the first buffer, whatever size a node declares.
	maxDeclared = 64 << 10
)

// Bytes is asysctlbyname(3): it returns the node's whole value, whatever its
// type and however it grows meanwhile. After a bounded number of tries it gives
// up with ENOMEM. An empty value is nil.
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

// firstSize returns the buffer to start a read with, and whether the node may
// cut its reply to the buffer without saying so.
func (t *target) firstSize(args []int32) (size int, mayCut bool) {
	plain := len(args)+t.extra == 0
	natural := t.node.Flags.Type().Size()
	switch {
	case plain && slices.Equal(t.mib, []int32{abi.CTL_KERN, abi.KERN_CP_TIME}):
		return abi.CPUSTATES * 8, false // any other size asks for each CPU, not the sum
	case natural != 0 && !slices.Equal(t.mib, []int32{abi.CTL_KERN, abi.KERN_MSGBUF}):
		return natural, false // kern.arandom, for one, fills any buffer
	case t.node.Func != 0:
		return roomy, true
	}
	// A string may be longer than its node's size.
	return int(min(max(t.node.Size, 256), maxDeclared)), false
}

// readWhole passes the whole reply to use, which must not keep it.
func (c *Client) readWhole(t *target, args []int32, use func([]byte) error) error {
	var room [abi.CTL_MAXNAME]int32
	mib := append(append(room[:0], t.mib...), args...)
	size, mayCut := t.firstSize(args)
	if !mayCut {
		return record.Query{Size: size}.Read(unguarded{c}, mib, nil, use)
	}
	// A cut falls within a record of the buffer's end.
	err := record.Query{Size: size, Spare: roomy / 2}.Read(probing{c}, mib, nil, use)
	if own := t.node.Size; 0 < own && own < roomy && errors.Is(err, abi.EINVAL) {
		// kern.consdev, for one, takes only a buffer of its own size.
		return record.Query{Size: int(own)}.Read(unguarded{c}, mib, nil, use)
	}
	return err
}

// probing is unguarded for a handler that may leave the length alone, as
// kern.msgbuf does. Only a size probe tells how much that has written.
type probing struct{ c *Client }

func (p probing) Sysctl(r abi.Request) (int, error) {
	n, err := unguarded(p).Sysctl(r)
	if err == nil && n == len(r.Old) {
		if size, err := unguarded(p).Sysctl(abi.Request{MIB: r.MIB}); err == nil && 0 < size && size <= n {
			return size, nil
		}
	}
	return n, err
}

// ReadMIB is asysctl(3): it asks for the size of the value at a MIB, and reads
// it with twice the room. An empty value is nil. Unlike [Handle.Bytes] it knows
// nothing of the node, so it cannot tell if the reply was cut without an error.
func (c *Client) ReadMIB(mib []int32) (b []byte, err error) {
	size, err := c.call(mib, nil, nil)
	if size <= 0 {
		size = roomy // vm.uvmexp2 answers a probe with 0
	}
	if err == nil && size > record.MaxReply/2 {
		err = abi.ENOMEM
	}
	if err == nil {
		b, err = record.Query{Size: 2 * size}.Bytes(unguarded{c}, mib, nil)
	}
	if len(b) == 0 {
		return nil, wrap("read", formatMIB(mib), err)
	}
	return b, nil
}

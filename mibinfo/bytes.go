package mibinfo

import (
	"bytes"
	"errors"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
)

// roomy is the first buffer for a reply of unknown size. Most fit in half of it.
const roomy = 16 << 10

// Bytes is asysctlbyname(3): it returns the node's whole value, whatever its
// type and however it grows meanwhile. After a bounded number of tries it gives
// up with ENOMEM. An empty value is nil.
func (h *Handle) Bytes(args ...int32) (b []byte, err error) {
	err = h.reading(func(t *target) error {
		return h.c.readWhole(t, args, func(value []byte) { b = append([]byte(nil), value...) })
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
		return h.c.readWhole(t, args, func(value []byte) {
			text, _, _ := bytes.Cut(value, []byte{0})
			s = string(text)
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
	return int(min(max(t.node.Size, 256), maxPooled)), false
}

// readWhole passes the whole reply to use, which must not keep it.
func (c *Client) readWhole(t *target, args []int32, use func([]byte)) error {
	size, mayCut := t.firstSize(args)
	var room [abi.CTL_MAXNAME]int32
	mib := append(append(room[:0], t.mib...), args...)
	err := c.readGrowing(mib, nil, size, mayCut, use)
	if own := t.node.Size; mayCut && 0 < own && own < roomy && errors.Is(err, abi.EINVAL) {
		// kern.consdev, for one, takes only a buffer of its own size.
		return c.readGrowing(mib, nil, int(own), false, use)
	}
	return err
}

func (c *Client) readGrowing(mib []int32, request []byte, size int, mayCut bool, use func([]byte)) error {
	s := scratches.Get().(*scratch)
	defer s.release()
	for grow := (growth{size: size}); ; {
		buf := s.zeroed(grow.size)
		n, err := s.call(c, mib, buf, request)
		switch {
		case err != nil && !errors.Is(err, abi.ENOMEM):
			return err
		case err == nil && (n < 0 || n > len(buf)):
			return ErrBadReply
		case err == nil && (!mayCut || n <= len(buf)/2):
			// A cut falls within a record of the buffer's end, so this is whole.
			use(buf[:n])
			return nil
		case err == nil && n == len(buf):
			// kern.msgbuf, for one, leaves the length alone. Only a probe tells it.
			if size, err := s.call(c, mib, nil, request); err == nil && 0 < size && size <= n {
				use(buf[:size])
				return nil
			}
		}
		if !grow.past(n) {
			return abi.ENOMEM
		}
	}
}

// ReadMIB is asysctl(3): it asks for the size of the value at a MIB, and reads
// it with twice the room. An empty value is nil. Unlike [Handle.Bytes] it knows
// nothing of the node, so it cannot tell if the reply was cut without an error.
func (c *Client) ReadMIB(mib []int32) (b []byte, err error) {
	size, err := c.call(mib, nil, nil)
	if size <= 0 {
		size = roomy // vm.uvmexp2 answers a probe with 0
	}
	if err == nil && size > maxReply/2 {
		err = abi.ENOMEM
	}
	if err == nil {
		err = c.readGrowing(mib, nil, 2*size, false, func(value []byte) { b = append(b, value...) })
	}
	if err != nil {
		return nil, wrap("read", formatMIB(mib), err)
	}
	return b, nil
}

package abi

import (
	"errors"
	"fmt"
)

// A layout says where each port keeps a struct's members.
type layout struct {
	name  string
	index [portSlots]uint8 // into forms
	forms []form           // the first is empty, for ports without the struct
}

// A form is one way to lay out a struct.
type form struct {
	size, tail uint16
	slots      []slot // in the order that the struct's code method visits them
}

// A slot is the place of one integer or one run of bytes.
type slot struct{ offset, size uint16 }

func (l *layout) on(p Port) *form { return &l.forms[l.index[p.index()]] }

type direction bool

const (
	decoding direction = false
	encoding direction = true
)

// A coder moves fields to or from successive slots. Each generated struct
// lists its fields once, for both directions, so the two cannot disagree.
type coder struct {
	b     []byte
	form  *form
	order order
	dir   direction
	next  int // the slot of the next field
	lost  int // 1 + the slot of the first value that did not fit, or 0
}

func (l *layout) coder(p Port, b []byte, dir direction) (coder, error) {
	f := l.on(p)
	if err := checkRoom(l.name, p, len(b), int(f.size)); err != nil {
		return coder{}, err
	}
	if f.size == 0 {
		return coder{}, fmt.Errorf("struct %s on %v: %w", l.name, p, errors.ErrUnsupported)
	}
	if dir == encoding {
		clear(b[:f.size])
	}
	return coder{b: b, form: f, order: p.order(), dir: dir}, nil
}

// check reports a value that was too wide for the port.
func (l *layout) check(p Port, lost int) error {
	if lost == 0 {
		return nil
	}
	s := l.on(p).slots[lost-1]
	return fmt.Errorf("struct %s: the value at offset %d does not fit in %d bytes on %v", l.name, s.offset, s.size, p)
}

func (c *coder) take() []byte {
	s := c.form.slots[c.next]
	c.next++
	return c.b[s.offset:][:s.size]
}

func (c *coder) lose() {
	if c.lost == 0 {
		c.lost = c.next
	}
}

func codeInt[T int8 | int16 | int32 | int64](c *coder, v *T) {
	b := c.take()
	spare := uint(64 - 8*len(b))
	if c.dir == decoding {
		*v = T(int64(c.order.get(b)) << spare >> spare)
		return
	}
	n := int64(*v)
	if n<<spare>>spare != n {
		c.lose()
	}
	c.order.put(b, uint64(n))
}

func codeUint[T uint8 | uint16 | uint32 | uint64](c *coder, v *T) {
	b := c.take()
	if c.dir == decoding {
		*v = T(c.order.get(b))
		return
	}
	n := uint64(*v)
	if n>>uint(8*len(b)) != 0 {
		c.lose()
	}
	c.order.put(b, n)
}

// codeNetwork is for an integer that is big-endian on every port.
func codeNetwork[T uint16 | uint32](c *coder, v *T) {
	own := c.order
	c.order.big = true
	codeUint(c, v)
	c.order = own
}

func codeBytes(c *coder, v []byte) {
	if c.dir == decoding {
		copy(v, c.take())
	} else {
		copy(c.take(), v)
	}
}

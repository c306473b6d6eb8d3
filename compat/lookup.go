package compat

import (
	"bytes"
	"math"

	"github.com/nbsysctl/nbsysctl/abi"
)

// The flags that older manual pages call CTLFLAG_READONLY1 and
// CTLFLAG_READONLY2. The headers have dropped them, and a kernel takes either
// to mean writable, unless [Options.ReadOnlyLevels] is set.
const (
	ReadOnly1 abi.Flags = 0x10 // writable until securelevel 1
	ReadOnly2 abi.Flags = 0x20 // writable until securelevel 2
)

// maxRechecks bounds Validate's retries, for a check that changes the node itself.
const maxRechecks = 100

// Lookup is the ordinary read or write of the call's node.
func (c *Call) Lookup() error { return c.locked((*Call).lookup) }

// Serve is the ordinary read or write of a value that the handler keeps or
// computes. It applies the node's flags and size, delivers current, and returns
// what the caller wrote for the handler to store. After a read that is the zero Value.
func (c *Call) Serve(current Value) (written Value, err error) {
	err = c.locked(func(c *Call) error {
		if err := c.permit(); err != nil {
			return err
		}
		content, err := current.encodeAs(c.k.port, c.Node.typ())
		if err != nil {
			return err
		}
		b, err := c.exchange(content, len(content))
		if b != nil {
			written = Decode(c.k.port, c.Node.typ(), c.Node.storedForm(nil, b))
		}
		return err
	})
	return written, err
}

// Validate is the ordinary read or write, but stores a written value only if
// check accepts it: the copy, check, commit pattern. If another caller changes
// the node meanwhile, check runs again.
func (c *Call) Validate(check func(current, written Value) error) error {
	for try := 0; ; try++ {
		var current, written []byte
		var t abi.Type
		err := c.locked(func(c *Call) (err error) {
			current, _ = c.Node.reading()
			t = c.Node.typ()
			written, err = c.readAndAccept()
			if written != nil {
				written = c.Node.storedForm(nil, written)
			}
			return err
		})
		if written == nil {
			return err
		}
		if err := check(Decode(c.k.port, t, current), Decode(c.k.port, t, written)); err != nil {
			return err
		}
		overtaken := false
		err = c.locked(func(c *Call) error {
			now, _ := c.Node.reading()
			if overtaken = try < maxRechecks && !bytes.Equal(now, current); overtaken {
				return nil
			}
			return c.Node.store(written)
		})
		if !overtaken {
			return err
		}
	}
}

func (c *Call) lookup() error {
	written, err := c.readAndAccept()
	if err != nil || c.New == nil {
		return err
	}
	return c.write(nil, written)
}

// readAndAccept delivers the node's bytes, and returns the written ones, if any.
func (c *Call) readAndAccept() ([]byte, error) {
	if err := c.permit(); err != nil {
		return nil, err
	}
	if err := c.checkValue(); err != nil {
		return nil, err
	}
	n := c.Node
	content, ok := n.content()
	// A size probe touches no memory, except to measure a string.
	if !ok && (len(c.Old) > 0 || n.typ() == abi.CTLTYPE_STRING) {
		return nil, abi.EFAULT
	}
	if n.size < 0 && n.typ() != abi.CTLTYPE_STRING {
		return c.exchange(content, hugeLength(c.k.port))
	}
	return c.exchange(content, n.length(content))
}

// hugeLength is a negative size as a length. Kernel quirk: it turns into a
// size_t above every int, so a Go program gets its port's greatest.
func hugeLength(port abi.Port) int {
	if port.LongSize() == 4 {
		return math.MaxInt32
	}
	return math.MaxInt
}

// permit checks that the caller may make this read or write.
func (c *Call) permit() error {
	flags, write := c.Node.flags, len(c.New) > 0
	switch {
	case !c.Node.isLeaf() || len(c.Args) > 0:
		return abi.EINVAL
	case flags.Has(abi.CTLFLAG_PRIVATE) && !c.Caller.privileged(),
		write && !flags.Has(abi.CTLFLAG_ANYWRITE) && !c.Caller.privileged(),
		write && !flags.Has(c.k.writeBits()):
		return abi.EPERM
	}
	return nil
}

// writeBits returns the flags of which any one makes a leaf writable.
func (k *Kernel) writeBits() abi.Flags {
	bits := abi.CTLFLAG_READWRITE
	if k.opts.ReadOnlyLevels && k.securelevel >= 1 {
		bits &^= ReadOnly1
	}
	if k.opts.ReadOnlyLevels && k.securelevel >= 2 {
		bits &^= ReadOnly2
	}
	return bits
}

// exchange delivers the old value, and only then checks the new one. It returns
// the request's New, or nil for a read.
func (c *Call) exchange(content []byte, length int) ([]byte, error) {
	c.deliver(content, length)
	if len(c.New) == 0 {
		return nil, nil
	}
	size := int(c.Node.size)
	if c.Node.typ() != abi.CTLTYPE_STRING {
		if size == 0 {
			size = length // a handler sizes its own value
		}
		if len(c.New) != size {
			return nil, abi.EINVAL
		}
		// Kernel quirk: a bool takes any byte.
		return c.New, nil
	}
	if len(c.New) > size || len(c.New) == size && c.New[size-1] != 0 {
		return nil, abi.EINVAL
	}
	return c.New, nil
}

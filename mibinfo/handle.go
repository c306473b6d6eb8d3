package mibinfo

import (
	"slices"
	"sync/atomic"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/unix"
)

// A Handle is a name, resolved for repeated use. It follows the name: if the
// node is replaced, it reads the new one. It is safe for concurrent use, and
// needs no closing.
type Handle struct {
	c      *Client
	name   string
	target atomic.Pointer[target] // nil until the name has resolved

	// inPlace is the target, once it is known that a read needs no copy and no
	// check: see [Handle.allowInPlace].
	inPlace atomic.Pointer[target]
}

// Open resolves a name and returns its handle.
func (c *Client) Open(name string) (*Handle, error) {
	h := c.handle(name)
	if _, err := h.current(); err != nil {
		return nil, wrap("resolve", name, err)
	}
	return h, nil
}

// known returns what the name meant when it was last resolved.
func (h *Handle) known() (*target, error) {
	if t := h.target.Load(); t != nil {
		return t, nil
	}
	return h.refresh(reuseFound)
}

func (h *Handle) refresh(reuse reuse) (*target, error) {
	t, err := h.c.resolve(h.name, reuse)
	if err == nil && t.consistent() {
		h.target.Store(t)
	} else {
		h.target.Store(nil)
	}
	return t, err
}

// current returns what the name means now.
func (h *Handle) current() (*target, error) {
	if t := h.target.Load(); t != nil && h.c.unchanged(t) {
		return t, nil
	}
	return h.refresh(reusePermanent)
}

// reading runs read until it has been on the node that the name means.
func (h *Handle) reading(read func(*target) error) error {
	t, err := h.known()
	for try := 0; err == nil && try < maxTries; try++ {
		result := read(t)
		if h.c.unchanged(t) {
			return wrap("read", h.name, result)
		}
		old := t
		t, err = h.refresh(reusePermanent)
		// A parent has no value of its own, and its version moves with its children.
		if err == nil && (t.same(old) || result != nil && !old.isLeaf() && !t.isLeaf() && slices.Equal(t.mib, old.mib)) {
			return wrap("read", h.name, result)
		}
	}
	if err == nil {
		err = abi.EAGAIN
	}
	return wrap("read", h.name, err)
}

// allowInPlace lets later reads go straight into their caller's buffer, if that
// is safe after a plain read that gave n bytes: the name is fixed, and the node
// has no handler, or one that answered with just the number that it declares.
func (h *Handle) allowInPlace(t *target, n int) {
	if t.fixed() && !isUser(t.mib) && (t.node.Func == 0 || t.numberSize != 0 && n == t.numberSize) {
		h.inPlace.Store(t)
	}
}

// Read reads the node's bytes into buf, whatever its type, and returns the
// length that the kernel reports: with ENOMEM, usually the size needed. A nil
// buf asks for that size. It does not allocate, and writes nothing past buf.
func (h *Handle) Read(buf []byte, args ...int32) (int, error) { return h.c.read(h, "", buf, args) }

// read is Read by handle or, if h is nil, by name. The common case is kept close
// to the bare system call, where each further function on the way would show.
func (c *Client) read(h *Handle, name string, buf []byte, args []int32) (n int, err error) {
	if h == nil {
		if h = c.handles.slot(name).Load(); h == nil || h.name != name {
			h = c.handle(name)
		}
	}
	t := h.inPlace.Load()
	if t == nil || len(args) != 0 || len(buf) < t.numberSize {
		return h.readChecked(buf, args)
	}
	if c.direct {
		n, err = unix.Read(t.mib, buf)
	} else {
		n, err = c.call(t.mib, buf, nil)
	}
	if err != nil || uint(n) > uint(len(buf)) {
		return h.readResult(buf, n, err)
	}
	return n, nil
}

func (h *Handle) readChecked(buf []byte, args []int32) (n int, err error) {
	err = h.reading(func(t *target) (err error) {
		if n, err = h.c.callWith(t, args, buf, nil); err == nil && buf != nil && len(args) == 0 {
			h.allowInPlace(t, n)
		}
		return err
	})
	if err != nil {
		return n, err
	}
	return h.readResult(buf, n, nil)
}

func (h *Handle) readResult(buf []byte, n int, err error) (int, error) {
	if err == nil && (n < 0 || buf != nil && n > len(buf)) {
		n, err = 0, ErrBadReply
	}
	return n, wrap("read", h.name, err)
}

// Sysctl makes any request to the node. The request's MIB holds only what
// follows the node's: args, or an operation. Nothing is written past the end of Old.
func (h *Handle) Sysctl(r abi.Request) (n int, err error) {
	args, n := r.MIB, r.Capacity()
	request := func(t *target) (err error) {
		r.MIB = slices.Concat(t.mib, args)
		n, err = h.c.Sysctl(r)
		return err
	}
	switch {
	case len(args) == 1 && abi.CTL_DESCRIBE <= args[0] && args[0] <= abi.CTL_QUERY:
		err = wrap("request", h.name, h.once(request))
	case r.New != nil:
		err = h.writing(request)
	default:
		err = h.reading(request)
	}
	return n, err
}

// bufferedHandle is a handle for reads whose Old is from a record.Buffer.
type bufferedHandle struct{ h *Handle }

func (u bufferedHandle) Sysctl(r abi.Request) (n int, err error) {
	args := r.MIB
	err = u.h.reading(func(t *target) (err error) {
		r.MIB = slices.Concat(t.mib, args)
		n, err = buffered{u.h.c}.Sysctl(r)
		return err
	})
	return n, err
}

// once runs request once, just after checking what the name means.
func (h *Handle) once(request func(*target) error) error {
	t, err := h.current()
	if err != nil {
		return err
	}
	return request(t)
}

func (h *Handle) writing(write func(*target) error) error {
	return wrap("write", h.name, h.once(write))
}

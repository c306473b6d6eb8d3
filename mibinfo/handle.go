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
	if err == nil && t.proven() {
		h.target.Store(t)
	} else {
		h.target.Store(nil)
	}
	return t, err
}

// current returns what the name means now.
func (h *Handle) current() (*target, error) {
	if t := h.target.Load(); t != nil && h.c.holds(t) {
		return t, nil
	}
	return h.refresh(reusePermanent)
}

// reading runs read until it has been on the node that the name means.
func (h *Handle) reading(read func(*target) error) error {
	t, err := h.known()
	for try := 0; err == nil && try < maxTries; try++ {
		result := read(t)
		if t.stable() || h.c.holds(t) {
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

// callWith makes a request to the target's node, with args after its MIB.
func (c *Client) callWith(t *target, args []int32, old, new []byte) (int, error) {
	if len(args) == 0 {
		return c.call(t.mib, old, new)
	}
	var room [abi.CTL_MAXNAME]int32
	return c.call(append(append(room[:0], t.mib...), args...), old, new)
}

// Read reads the node's bytes into buf, whatever its type, and returns the
// length that the kernel reports: with ENOMEM, usually the size needed. A nil
// buf asks for that size. It does not allocate.
func (h *Handle) Read(buf []byte, args ...int32) (n int, err error) {
	// The common case is kept close to the bare system call. Anything odd takes the long way.
	if t := h.target.Load(); t != nil && t.direct && len(args) == 0 {
		if t.brief {
			n, err = unix.RawSysctl(t.mib, buf, nil)
		} else {
			n, err = unix.Sysctl(t.mib, buf, nil)
		}
		if err == nil && (t.stable() || h.c.holds(t)) {
			return n, nil
		}
	}
	return h.read(buf, args)
}

func (h *Handle) read(buf []byte, args []int32) (n int, err error) {
	err = h.reading(func(t *target) (err error) {
		if n, err = h.c.callWith(t, args, buf, nil); err == nil && (n < 0 || buf != nil && n > len(buf)) {
			n, err = 0, ErrBadReply
		}
		return err
	})
	return n, err
}

// Sysctl makes any request to the node. The request's MIB holds only what
// follows the node's: args, or an operation.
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

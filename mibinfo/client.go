package mibinfo

import (
	"slices"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/unix"
)

// A Client makes requests to one kernel, and caches its names. It is safe for
// concurrent use. It is itself an [abi.Kernel], one that has the user subtree.
type Client struct {
	k      abi.Kernel
	port   abi.Port
	direct bool // k is the host's kernel

	handles handleCache
	shared  Tree
}

// New returns a client of k.
func New(k abi.Kernel) *Client {
	c := &Client{k: k, port: k.Port()}
	_, c.direct = k.(unix.Kernel)
	c.shared.c = c
	return c
}

var host = New(unix.Kernel{})

// Default returns the client of the host's kernel that the package's functions use.
func Default() *Client { return host }

// Port returns the kernel's port.
func (c *Client) Port() abi.Port { return c.port }

// Sysctl is sysctl(3): one request by MIB. It answers for the user subtree
// itself, as libc does, and passes all else to the kernel. Its errors are the
// kernel's, not wrapped.
func (c *Client) Sysctl(r abi.Request) (int, error) {
	if isUser(r.MIB) {
		return userSysctl(c.port, &r)
	}
	return c.k.Sysctl(r)
}

// SysctlByName is sysctlbyname(3). The request's MIB holds only the args, if any.
func (c *Client) SysctlByName(name string, r abi.Request) (int, error) {
	return c.handle(name).Sysctl(r)
}

// Flush empties the cache of names. Only a kernel that breaks the rules of
// versions needs it, such as an emulator after Free. Open handles keep their nodes.
func (c *Client) Flush() {
	c.handles.clear()
	c.shared.clear()
}

// maxPooled keeps a rare large buffer from staying in a pool.
const maxPooled = 64 << 10

// A scratch stands in for the caller's buffers in a call through the Kernel
// interface, which would move those to the heap.
type scratch struct {
	mib      []int32
	old, new []byte
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func (s *scratch) release() {
	if cap(s.old) <= maxPooled && cap(s.new) <= maxPooled {
		scratches.Put(s)
	}
}

// zeroed returns the scratch's old buffer, with this many zeros.
func (s *scratch) zeroed(size int) []byte {
	s.old = slices.Grow(s.old[:0], size+1)[:size]
	clear(s.old)
	return s.old
}

// call is Sysctl for buffers that may be on the stack.
func (c *Client) call(mib []int32, old, new []byte) (int, error) {
	switch {
	case isUser(mib):
		return userSysctl(c.port, &abi.Request{MIB: mib, Old: old, New: new})
	case c.direct && new == nil:
		return unix.Read(mib, old)
	case c.direct:
		return unix.Kernel{}.Sysctl(abi.Request{MIB: mib, Old: old, New: new})
	}
	s := scratches.Get().(*scratch)
	defer s.release()
	s.mib = append(s.mib[:0], mib...)
	r := abi.Request{MIB: s.mib}
	if old != nil {
		r.Old = s.zeroed(len(old))
		copy(r.Old, old)
	}
	if new != nil {
		s.new = append(slices.Grow(s.new[:0], 1), new...)
		r.New = s.new
	}
	n, err := c.k.Sysctl(r)
	copy(old, r.Old)
	return n, err
}

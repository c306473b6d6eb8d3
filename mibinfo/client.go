package mibinfo

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/unix"
)

// A Client makes requests to one kernel, and caches its names. It is safe for
// concurrent use. It is itself an [abi.Kernel], one that has the user subtree.
type Client struct {
	k      abi.Kernel
	port   abi.Port
	direct bool                 // k is the host's kernel
	query  [abi.SizeofNode]byte // the request of every CTL_QUERY

	handles handleCache
	shared  Tree
}

// New returns a client of k.
func New(k abi.Kernel) *Client {
	c := &Client{k: k, port: k.Port()}
	if _, c.direct = k.(unix.Kernel); c.direct {
		c.shared.top.below = &listing{port: c.port, records: hostTopLevel}
	}
	c.shared.c = c
	_ = encodeRequest(c.port, &c.query, 0) // for an invalid port it stays empty, and is refused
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

// call is Sysctl for buffers that may be on the stack.
func (c *Client) call(mib []int32, old, new []byte) (int, error) {
	if c.direct && !isUser(mib) {
		return unix.Sysctl(mib, old, new)
	}
	return c.callWithCopies(mib, old, new)
}

func (c *Client) callWithCopies(mib []int32, old, new []byte) (int, error) {
	s := scratches.Get().(*scratch)
	defer s.release()
	var heap []byte
	if old != nil {
		heap = s.sized(len(old))
		copy(heap, old)
	}
	n, err := s.call(c, mib, heap, new)
	copy(old, heap)
	return n, err
}

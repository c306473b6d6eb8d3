package mibinfo

import (
	"os"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/mibinfo/internal/private"
	"github.com/nbsysctl/nbsysctl/unix"
)

// A Client makes requests to one kernel, and caches its names. It is safe for
// concurrent use. It is itself an [abi.Kernel], one that has the user subtree.
type Client struct {
	guard     guard.Kernel // the way to the kernel
	port      abi.Port
	bigEndian bool
	query     [abi.SizeofNode]byte // the request of every CTL_QUERY

	// direct is the one difference between the host's kernel and any other: a read
	// in place calls package unix itself, since the interface would move its buffer
	// to the heap. It must choose that call and nothing else, so that tests on any
	// host run the code that NetBSD runs.
	direct bool

	handles  handleCache
	listings listingCache
	tree     *Tree // if not nil, it takes the place of the listings
	holder         //lint:ignore U1000 private.Of calls its method
}

//lint:ignore U1000 it keeps the embedded field's name unexported
type holder = private.Holder

// New returns a client of k.
func New(k abi.Kernel) *Client {
	c := &Client{guard: guard.Kernel{Kernel: k}, port: k.Port(), bigEndian: k.Port().BigEndian()}
	_, c.direct = k.(unix.Kernel)
	_ = encodeRequest(c.port, &c.query, 0) // for an invalid port it stays empty, and is refused
	part := private.Of(c)
	part.ByMIB = buffered{c}
	part.ByName = func(name string) record.Source { return bufferedHandle{c.handle(name)} }
	return c
}

var host = New(unix.Kernel{})

// Default returns the client of the host's kernel that the package's functions use.
func Default() *Client { return host }

// Port returns the kernel's port.
func (c *Client) Port() abi.Port { return c.port }

// CallerPID returns the pid that the kernel knows the client's calls by. That is
// this process's, unless the kernel has a method of the same name, as the emulator has.
func (c *Client) CallerPID() int {
	if k, ok := c.guard.Kernel.(interface{ CallerPID() int }); ok {
		return k.CallerPID()
	}
	return os.Getpid()
}

// Sysctl is sysctl(3): one request by MIB. It answers for the user subtree
// itself, as libc does, and passes all else to the kernel. Its errors are the
// kernel's, not wrapped. Nothing is written past the end of Old, and a request that
// can crash the kernel is served in a safe way or is [ErrUnsafe].
func (c *Client) Sysctl(r abi.Request) (int, error) {
	b := record.NewBuffer()
	defer b.Release()
	n, err := c.copying(b, r, r.Old)
	if c.tree != nil {
		c.tree.note(&r, err)
	}
	return n, err
}

// SysctlByName is sysctlbyname(3). The request's MIB holds only the args, if any.
func (c *Client) SysctlByName(name string, r abi.Request) (int, error) {
	return c.handle(name).Sysctl(r)
}

// Flush forgets the names, the page size and all else that the client has learnt.
// Only a kernel that breaks NetBSD's rules needs it, such as an emulator after
// Free or with a new page size. Open handles keep their nodes.
func (c *Client) Flush() {
	c.handles.clear()
	c.listings.clear()
	private.Of(c).Flush()
}

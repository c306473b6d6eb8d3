// Package unix makes NetBSD's __sysctl system call, without cgo and without
// allocating, and the few other calls of [abi.System]. On every other system its
// calls return [errors.ErrUnsupported].
//
// The calls are raw: the kernel gets the caller's own buffer, and a handler that
// ignores its length writes past it. kern.hashstat does so from NetBSD 10 on.
// Most programs want package mibinfo, which guards against that and adds names
// and types.
package unix

import (
	"runtime"

	"github.com/nbsysctl/nbsysctl/abi"
)

// Kernel is the host's kernel, as the calling process sees it.
type Kernel struct{}

// Port returns the port that this program was built for. Where NetBSD has none
// for the architecture, it is amd64.
func (Kernel) Port() abi.Port {
	if port, ok := abi.PortOf(runtime.GOARCH); ok {
		return port
	}
	return abi.AMD64
}

// Sysctl makes one system call. None of the request's slices escapes to the heap.
//
// A request whose Data is to fill a node of more than 16 MiB fails with
// ENOMEM and is not sent, since that many zeros would have to follow the data.
func (Kernel) Sysctl(r abi.Request) (int, error) { return sysctl(&r) }

// Sysctl makes the usual request, of a MIB and two buffers that may be nil,
// without the cost of building an [abi.Request].
func Sysctl(mib []int32, old, new []byte) (int, error) {
	return call(mib, old, len(old), true, new)
}

// Read is [Sysctl] without a new value. It is the cheapest of the calls that go
// through the scheduler.
func Read(mib []int32, old []byte) (int, error) { return read(mib, old) }

// Package stock is a NetBSD machine to test against, on any host:
//
//	c := mibinfo.New(stock.New(stock.Options{Release: "11.0"}))
//
// Each machine is a recording of a GENERIC kernel just after boot, in QEMU with
// one CPU. The descriptions are our own, and only the most used nodes have one.
//
// 11.0 and 9.1 were recorded on amd64, i386, arm64 and arm, with 1 GB and with
// their tables. 11.0 is its sixth release candidate, so kern.osrelease is
// 11.0_RC6. On amd64 its kernel had GENERIC's drivers and file systems. The other
// kernels lacked most of them, and take those that they share from that one.
//
// 7.99.10 was recorded on amd64 and i386, with 512 MB. Its other ports are
// derived from those two. Its few processes, sockets and interfaces, and the
// disks' counters, are made up. docs/reference/stock.md lists what each machine has.
package stock

import (
	"fmt"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
)

// Options choose a machine. The zero value is 11.0 on amd64.
type Options struct {
	Port abi.Port

	// Release is one of [Releases], another minor release such as "9.4", or ""
	// for the newest. "11" and "11.0_RC6" are understood too. [Options.Origin]
	// tells whether its machine was recorded or is derived.
	Release string

	// Kernel configures the kernel. Its setup functions see the whole tree.
	Kernel compat.Options
}

// New returns a fresh machine that shares nothing with any other. It is for
// options written in the program, and panics where [Boot] returns an error.
func New(opts Options) *compat.Kernel {
	k, err := Boot(opts)
	if err != nil {
		panic(err)
	}
	return k
}

// Boot returns a fresh machine. It fails for an unknown port or release, and if
// a setup function does.
func Boot(opts Options) (*compat.Kernel, error) {
	origin, err := opts.Origin()
	if err != nil {
		return nil, err
	}
	original, _ := originals.LoadOrStore(origin, sync.OnceValues(origin.build))
	k, err := original.(func() (*compat.Kernel, error))()
	if err != nil {
		return nil, fmt.Errorf("stock: %w", err)
	}
	return k.Clone(opts.Kernel)
}

// originals has a function for each Origin that builds its machine once. Those
// machines are only cloned.
var originals sync.Map

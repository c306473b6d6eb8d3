// Package stock is a NetBSD machine to test against, on any host:
//
//	c := mibinfo.New(stock.New(stock.Options{}))
//
// It is a recording of NetBSD 7.99.10's GENERIC kernel just after boot, in QEMU
// with one CPU and 512 MB, on amd64 or i386. The other ports are derived from
// those two and were not recorded. The descriptions are our own, and only the
// most used nodes have one. So are the few processes, sockets and interfaces, and
// the disks' counters: docs/tables.md lists them.
package stock

import (
	"bytes"
	"cmp"
	_ "embed" // the recordings
	"fmt"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
)

// recordedRelease is the one release that has a stock machine.
const recordedRelease = "7.99.10"

var (
	//go:embed amd64.jsonl.gz
	recordedAMD64 []byte
	//go:embed i386.jsonl.gz
	recordedI386 []byte
)

// Options choose a machine. The zero value is 7.99.10 on amd64.
type Options struct {
	Port abi.Port

	// Release is "" or "7.99.10", the only one so far.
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
	if opts.Release != "" && opts.Release != recordedRelease {
		return nil, fmt.Errorf("stock: no machine of release %q, only of %s", opts.Release, recordedRelease)
	}
	original, ok := originals[cmp.Or(opts.Port, abi.AMD64)]
	if !ok {
		return nil, fmt.Errorf("stock: no machine for %v", opts.Port)
	}
	k, err := original()
	if err != nil {
		return nil, fmt.Errorf("stock: %w", err)
	}
	return k.Clone(opts.Kernel)
}

// originals builds each port's machine when it is first needed. They are only cloned.
var originals = func() map[abi.Port]func() (*compat.Kernel, error) {
	all := map[abi.Port]func() (*compat.Kernel, error){}
	for _, port := range abi.Ports() {
		all[port] = sync.OnceValues(func() (*compat.Kernel, error) { return build(port) })
	}
	return all
}()

func build(port abi.Port) (*compat.Kernel, error) {
	recording := recordedAMD64
	if port.LongSize() == 4 {
		recording = recordedI386
	}
	recorded, err := snapshot.Read(bytes.NewReader(recording), "recording", compat.Options{})
	if err != nil {
		return nil, err
	}
	img := recorded.Image()
	if port != img.Port {
		if err := derive(&img, port); err != nil {
			return nil, err
		}
	}
	describe(&img)
	k, err := compat.Restore(img, compat.Options{})
	if err != nil {
		return nil, err
	}
	return k, addTables(k, &img)
}

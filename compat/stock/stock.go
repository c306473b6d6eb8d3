// Package stock is a NetBSD machine to test against, on any host:
//
//	c := mibinfo.New(stock.New(stock.Options{Release: "11.0"}))
//
// Each machine is a recording of a GENERIC kernel just after boot, in QEMU with
// one CPU. The descriptions are our own, and only the most used nodes have one.
//
// 11.0 and 9.1 were recorded on amd64, i386, arm64 and arm, with 1 GB, without
// most hardware drivers, and with their tables. 11.0 is its sixth release
// candidate, so kern.osrelease is 11.0_RC6.
//
// 7.99.10 was recorded on amd64 and i386, with 512 MB. Its other ports are
// derived from those two. Its few processes, sockets and interfaces, and the
// disks' counters, are made up. docs/stock.md lists what each machine has.
package stock

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

// Options choose a machine. The zero value is 11.0 on amd64.
type Options struct {
	Port abi.Port

	// Release is one of [Releases], or "" for the newest. "11", "9" and the
	// recorded "11.0_RC6" are understood too.
	Release string

	// Kernel configures the kernel. Its setup functions see the whole tree.
	Kernel compat.Options
}

// Releases returns the releases that have a stock machine, oldest first.
func Releases() []string {
	var names []string
	for _, r := range release.All {
		names = append(names, r.Name)
	}
	return names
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
	opts.Release = cmp.Or(opts.Release, release.Newest().Name)
	r := release.Nearest(opts.Release)
	if !spells(opts.Release, r) {
		return nil, fmt.Errorf("stock: no machine of release %q, only of %s", opts.Release, strings.Join(Releases(), ", "))
	}
	original, ok := originals[machine{release.All[slices.Index(Releases(), r.Name)], cmp.Or(opts.Port, abi.AMD64)}]
	if !ok {
		return nil, fmt.Errorf("stock: no machine for %v", opts.Port)
	}
	k, err := original()
	if err != nil {
		return nil, fmt.Errorf("stock: %w", err)
	}
	return k.Clone(opts.Kernel)
}

// spells tells whether name means this very release, and not one near it.
func spells(name string, r *release.Release) bool {
	number, _, _ := strings.Cut(name, "_")
	major, _, _ := strings.Cut(r.Name, ".")
	return name == major || number == r.Name
}

// originals builds each machine when it is first needed. They are only cloned.
var originals = func() map[machine]func() (*compat.Kernel, error) {
	all := map[machine]func() (*compat.Kernel, error){}
	for _, r := range release.All {
		for _, port := range abi.Ports() {
			m := machine{r, port}
			all[m] = sync.OnceValues(m.build)
		}
	}
	return all
}()

package mibinfo_test

import (
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/nbsysctl/nbsysctl/internal/pace"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/xsys"
	nbunix "github.com/nbsysctl/nbsysctl/unix"
)

// rawRead is the limit: the bare system call with a known MIB.
func rawRead(mib []int32) pace.Other {
	return pace.Other{Name: "raw", Work: func() {
		var value int32
		size := unsafe.Sizeof(value)
		_, _, errno := unix.Syscall6(unix.SYS___SYSCTL, uintptr(unsafe.Pointer(&mib[0])), uintptr(len(mib)),
			uintptr(unsafe.Pointer(&value)), uintptr(unsafe.Pointer(&size)), 0, 0)
		if errno != 0 {
			panic(errno)
		}
	}}
}

func xsysRead(name string) pace.Other {
	return pace.Other{Name: "x/sys", Work: func() { must(unix.SysctlUint32(name)) }}
}

// Three PERMANENT ints, and one that can be replaced.
var benchmarked = []string{"hw.ncpu", "kern.maxfiles", "net.inet.ip.ttl", "kern.somaxkva"}

func BenchmarkWarmRead(b *testing.B) {
	for _, name := range benchmarked {
		h := must(mibinfo.Default().Open(name))
		others := []pace.Other{rawRead(must(mibinfo.Default().NameToMIB(name))), xsysRead(name)}
		b.Run(name+"/handle", func(b *testing.B) { pace.Compare(b, func() { must(h.Int()) }, others...) })
		b.Run(name+"/name", func(b *testing.B) { pace.Compare(b, func() { must(mibinfo.Int(name)) }, others...) })
		b.Run(name+"/xsys", func(b *testing.B) { pace.Compare(b, func() { must(xsys.SysctlUint32(name)) }, others...) })
	}
}

// Each first read needs a new client, which a program makes only once. So the
// second comparison makes one on x/sys's side too.
func BenchmarkFirstRead(b *testing.B) {
	for _, name := range benchmarked {
		var c *mibinfo.Client
		even := pace.Other{Name: "New+x/sys", Work: func() {
			c = mibinfo.New(nbunix.Kernel{})
			must(unix.SysctlUint32(name))
		}}
		b.Run(name, func(b *testing.B) {
			pace.Compare(b, func() {
				c = mibinfo.New(nbunix.Kernel{})
				must(c.Int(name))
			}, xsysRead(name), even)
		})
	}
}

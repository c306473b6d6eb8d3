// Package xsys has the sysctl functions of golang.org/x/sys/unix, called the same
// way and with the same field names, so that moving over is a change of import:
//
//	import unix "github.com/nbsysctl/nbsysctl/mibinfo/xsys"
//
//	ncpu, err := unix.SysctlUint32("hw.ncpu")
//
// Names are cached, so most reads are one system call. The package compiles on
// every host, and [SetClient] points it at an emulated machine.
//
// As in x/sys, the kernel's refusal is a bare errno: a syscall.Errno on NetBSD,
// and elsewhere an [abi.Errno], which [errors.Is] matches with the host's.
// docs/reference/xsys.md lists the differences.
package xsys

import (
	"bytes"
	"encoding/binary"
	"errors"
	"runtime"
	"sync/atomic"
	"syscall"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

var client atomic.Pointer[mibinfo.Client]

func init() { client.Store(mibinfo.Default()) }

// SetClient makes the package read through c, in every goroutine, until restore
// is called. It is for tests that do not run in parallel; nil is the host's kernel.
//
//	t.Cleanup(xsys.SetClient(m.Client))
func SetClient(c *mibinfo.Client) (restore func()) {
	if c == nil {
		c = mibinfo.Default()
	}
	previous := client.Swap(c)
	return func() { client.Store(previous) }
}

// bare returns an error in x/sys's form, which callers compare with ==. A nil
// one stands for a reply of the wrong size.
func bare(err error) error {
	errno, refused := errors.AsType[abi.Errno](err)
	switch {
	case err == nil:
		errno = abi.EIO
	case !refused:
		return err
	}
	if runtime.GOOS == "netbsd" {
		return syscall.Errno(errno)
	}
	return errno
}

// mibArgs converts arguments as x/sys does, in the caller's memory.
func mibArgs(room *[abi.CTL_MAXNAME]int32, args []int) []int32 {
	mib := room[:0]
	for _, arg := range args {
		mib = append(mib, int32(arg))
	}
	return mib
}

// Sysctl reads a string. A number or a struct is a [*mibinfo.TypeError].
func Sysctl(name string) (string, error) { return SysctlArgs(name) }

// SysctlArgs is Sysctl with more numbers for the node's MIB.
func SysctlArgs(name string, args ...int) (string, error) {
	var room [abi.CTL_MAXNAME]int32
	c, mib := client.Load(), mibArgs(&room, args)
	s, err := c.String(name, mib...)
	if _, mistyped := errors.AsType[*mibinfo.TypeError](err); mistyped && isUntyped(c, name) {
		var b []byte
		b, err = c.Bytes(name, mib...)
		s = string(bytes.TrimSuffix(b, []byte{0}))
	}
	if err != nil {
		return "", bare(err)
	}
	return s, nil
}

// isUntyped tells a node such as kern.proc_args, whose type says nothing of its reply.
func isUntyped(c *mibinfo.Client, name string) bool {
	node, err := c.Stat(name)
	return err == nil && node.Record.Flags.Type() == abi.CTLTYPE_NODE
}

// SysctlUint32 reads a value of 4 bytes. A shorter one is EIO, a longer one ENOMEM.
func SysctlUint32(name string) (uint32, error) {
	var b [4]byte
	c := client.Load()
	if n, err := c.Read(name, b[:]); err != nil || n != len(b) {
		return 0, bare(err)
	}
	return decodeUint32(c, &b), nil
}

// SysctlUint32Args is SysctlUint32 with more numbers for the node's MIB.
func SysctlUint32Args(name string, args ...int) (uint32, error) {
	var b [4]byte
	c := client.Load()
	if err := readExactly(c, name, b[:], args); err != nil {
		return 0, err
	}
	return decodeUint32(c, &b), nil
}

func decodeUint32(c *mibinfo.Client, b *[4]byte) uint32 {
	if c.Port().BigEndian() {
		return binary.BigEndian.Uint32(b[:])
	}
	return binary.LittleEndian.Uint32(b[:])
}

// SysctlUint64 reads a value of 8 bytes. A shorter one is EIO, a longer one ENOMEM.
func SysctlUint64(name string, args ...int) (uint64, error) {
	var b [8]byte
	c := client.Load()
	if err := readExactly(c, name, b[:], args); err != nil {
		return 0, err
	}
	if c.Port().BigEndian() {
		return binary.BigEndian.Uint64(b[:]), nil
	}
	return binary.LittleEndian.Uint64(b[:]), nil
}

func readExactly(c *mibinfo.Client, name string, b []byte, args []int) error {
	var room [abi.CTL_MAXNAME]int32
	if n, err := c.Read(name, b, mibArgs(&room, args)...); err != nil || n != len(b) {
		return bare(err)
	}
	return nil
}

// SysctlRaw reads a whole value of any type, also one that grows meanwhile. An
// empty one is nil.
func SysctlRaw(name string, args ...int) ([]byte, error) {
	var room [abi.CTL_MAXNAME]int32
	b, err := client.Load().Bytes(name, mibArgs(&room, args)...)
	if err != nil {
		return nil, bare(err)
	}
	return b, nil
}

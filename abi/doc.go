// Package abi is NetBSD's sysctl interface as data: its constants, its error
// numbers, and codecs for the records that the kernel sends and receives. It
// does no I/O, and works the same on every host. To read or set a value, use
// package mibinfo.
//
// A [Kernel] answers requests shaped like the __sysctl system call; the real
// kernel and the emulator are both one. Its [Port] says how the answers are
// laid out, and every codec takes that port, so a little-endian 64-bit host can
// read the bytes of a big-endian 32-bit machine.
//
// # Records
//
// [Node] and [Desc] are the tree's own records. Every other struct, such as
// [KinfoProc2] or [UvmexpSysctl], is one Go type for all ports, with three
// methods:
//
//	Size(p Port) int
//	Decode(p Port, b []byte) error
//	Encode(p Port, b []byte) error
//
// They do not allocate unless they fail. Bytes beyond Size are left alone, and
// fewer than Size are [ErrShort]; to accept the shorter record of an older
// release, pad it with zeros first. Encode writes padding as zeros, and fails
// if a value is too wide for the port. A struct that a port lacks has size 0,
// and its codecs return [errors.ErrUnsupported].
//
// Fields are named as in golang.org/x/sys/unix, without the prefix that C gives
// them, and the struct tag "c" holds the C name. An integer is as wide as on
// the widest port. An array of char is an array of byte.
//
// # Constants
//
// Constants keep their C spelling, so that the manual pages can be searched for
// them. Those that differ between ports are found with [Port.Constant].
// Constants, offsets and sizes are all generated from NetBSD's headers by
// package gen.
package abi

// Package mibinfo is libc's side of sysctl: all of sysctl(3) in Go's idiom, with
// typed values and walks on top.
//
// The package's functions read the host's kernel:
//
//	ncpu, err := mibinfo.Int("hw.ncpu")
//
// A [Client] does the same over any [abi.Kernel], such as package stock's
// emulated machine, so that code for NetBSD can be tested on every host.
//
// # Names
//
// A name is written as for sysctl(8): "kern.ostype", "kern/ostype" or "1.1".
// The args of a read or write are further numbers for the node's MIB, such as
// the CPU of kern.cp_time. The client answers for the user subtree itself, as
// libc does.
//
// A Go program raises its own limit of descriptors when it starts, so
// proc.curproc.rlimit.descriptors.soft is not the limit that it inherited.
//
// # The cache
//
// A Client remembers the names that it has resolved. A name is fixed if it can
// never come to mean another node, which is so for a PERMANENT one. It is read in
// one system call. Any other node can be destroyed and its number used again, so
// a second call after the read checks that it is unchanged; if not, the name is
// resolved anew. A read therefore never comes from a node that was replaced.
// It fails with EAGAIN if that happens 64 times in a row.
//
// A write can only be checked just before it is made. If another process
// replaces the node in between, the write goes to the new node of that number.
//
// # Safety
//
// No function sends a request that is known to crash or corrupt a kernel. It is
// served in a safe way, or fails with [ErrUnsafe] and the reason.
//
// No function lets the kernel write past a caller's buffer, not even for a
// handler that ignores the buffer's length, such as NetBSD 11's kern.hashstat.
//
// # Errors
//
// Failures are an [*Error] with the operation and the name. [errors.Is] matches
// them with an [abi.Errno], fs.ErrNotExist, fs.ErrPermission, and the host's
// syscall.Errno of the same name. Off NetBSD, the host's kernel answers
// everything with [errors.ErrUnsupported].
package mibinfo

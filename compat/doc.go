// Package compat is the kernel's side of sysctl: an emulator that answers
// every request as NetBSD does, byte for byte, and a model of sysctl(9).
//
// A [Kernel] is an [abi.Kernel], so code written for NetBSD runs against it on
// any host. Most tests start from package stock's recorded machine and change
// it with [Kernel.Set]. [Restore] builds a machine from a literal, and [New]
// boots an empty one. [Kernel.SetTables] supplies processes, disks and sockets.
//
// A restored node that has one of the kernel's own handlers refuses and rounds
// writes as its release does: docs/reference/writes.md has the rules.
//
// The emulator keeps the kernel's oddities. Where the kernel would crash or
// corrupt memory, it returns an error.
//
// # Inside the kernel
//
// [Kernel.Createv] adds a node, which holds a [Value], is bound to a Go
// variable with [Bind], or has a [Handler]. A handler receives a [Call], whose
// methods are the building blocks of the ordinary requests. A [Log] remembers
// nodes for [Kernel.Teardown].
//
// # Locking
//
// A Kernel is safe for concurrent use. One reader/writer lock guards all of its
// trees. A request to a node without a Handler holds it from start to end, and
// so does each method of Kernel, Call and Node.
//
// No code of yours ever runs under that lock: not a Handler, a Validate check,
// a setup function or the Console. So a handler may call anything, including
// Sysctl on its own kernel, and a panic in one reaches the caller of Sysctl
// with the lock free and the tree whole. Handlers that are nested more than
// 100 deep get ELOOP, and once 50,000 run at the same time, more get EAGAIN.
//
// In return, handlers may run concurrently, and must guard any state of their
// own. The tree may change between two building blocks: one that finds its
// node destroyed returns ENOENT.
package compat

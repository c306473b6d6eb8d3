// Package tables reads what monitoring programs need from a NetBSD kernel:
// processes, CPUs, memory, disks, file systems, interfaces, sockets and logins, as
// plain Go values. Package mibinfo/sensors has sensors and batteries.
//
//	procs, err := tables.Processes(mibinfo.Default())
//
// Every function takes a [mibinfo.Client], so the same code runs against the
// host's kernel and, on any host, against package stock's emulated machine.
// Sizes are in bytes, never in pages. The Raw field of a value is the kernel's
// own record, for the members that have no field.
//
// # Releases
//
// Records are asked for in NetBSD 11's size. Members that an older kernel lacks
// are zero, and those that a newer one adds are left out. Where a kernel lacks a
// whole table, the error matches [ErrNotInRelease].
//
// # Processes come and go
//
// A process may exit between [Processes] and a call such as [Args]. The error
// then matches [ErrProcessGone], and a listing should pass over it. A function
// that finds its process in the middle of exec waits for that to end, and fails
// with EBUSY only after a second.
package tables

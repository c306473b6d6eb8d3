// Package conf applies a sysctl.conf to a kernel, and takes it back.
//
//	file, err := conf.ParseFile("/etc/sysctl.conf")
//	...
//	plan := conf.NewPlan(mibinfo.Default(), file) // reads, and changes nothing
//	fmt.Print(plan.Undo())                        // the file that restores the old values
//	steps, err := plan.ApplyAtomic()              // all of the file, or none of it
//
// [Plan.ApplyAtomic] refuses a file that is known to break the machine: see [Harm].
// [Get] and [Set] read and write one node as text, and [Run] runs one command.
//
// # The file
//
// The format is that of sysctl -f. Each line is NAME=VALUE, or NAME?=VALUE for
// a node that may be missing or forbidden. "#" starts a comment, and a final
// backslash joins the next line. Quotes are part of a value, and so are the
// blanks after a string. A line may also be a command.
//
// [Parse] also forgives what editors leave behind: indentation, blanks before
// "=", CRLF, a byte-order mark and UTF-16. NetBSD's sysctl(8) does not, and
// [ParseStrict] reads as that does.
//
// That format cannot hold a string with "#", a line break, or a blank at its
// start. For those there is NAME:="TEXT", in Go's quotes with \x23 for "#".
// NetBSD's sysctl(8) refuses such a line as a bad name.
package conf

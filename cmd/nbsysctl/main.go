// Nbsysctl is NetBSD's sysctl(8), for a running kernel or a snapshot of one.
//
// Usage:
//
//	nbsysctl [--tree FILE] [-AadeMnqrwx] [-f FILE] [NAME[=VALUE]...]
//
// On NetBSD it talks to the kernel. --release names a stock machine in its place,
// and --tree a snapshot or the pasted output of sysctl -a. Long options add
// JSON, decoded structs, a dry run and an undo for sysctl.conf, and comparison
// of trees; see nbsysctl --help and docs/reference/nbsysctl.md.
package main

import (
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
)

func main() {
	// Dying of a closed pipe would lose the changes that are not yet saved.
	signal.Ignore(syscall.SIGPIPE)
	restoreFileLimit()
	program := "nbsysctl"
	if strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe") == "sysctl" {
		program = "sysctl"
	}
	exit(run(program, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

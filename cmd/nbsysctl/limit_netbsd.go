package main

import "syscall"

// restoreFileLimit gives the process its caller's limit on descriptors again, so
// that proc.curproc shows what sysctl(8) would. Go raises that limit at start,
// and has one way to put it back: it does so just before an exec, and this one fails.
func restoreFileLimit() { _ = syscall.Exec("", nil, nil) }

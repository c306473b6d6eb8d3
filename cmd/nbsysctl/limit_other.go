//go:build !netbsd

package main

// restoreFileLimit has nothing to do, since no node shows this host's limits.
func restoreFileLimit() {}

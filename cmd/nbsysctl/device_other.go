//go:build !netbsd

package main

// deviceName knows no devices, since the host's are not NetBSD's.
func deviceName(uint64) string { return "" }

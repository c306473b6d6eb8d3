//go:build !netbsd

package hostkernel

func seteuid(int) error { return Available() }

package hostkernel

import "syscall"

func seteuid(uid int) error { return syscall.Seteuid(uid) }

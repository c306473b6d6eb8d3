//go:build netbsd

package main

import (
	"os"
	"strconv"
	"syscall"
)

// maxOpenFiles is for one process. The kernel has room for several such.
const maxOpenFiles = 16384

// raiseLimits gives the program, which inherits init's limits, the whole machine.
// The kernel's defaults are meant for one that many users share.
func raiseLimits() error {
	syscall.Umask(0o022)
	if err := setSysctl("kern.maxfiles=" + strconv.Itoa(4*maxOpenFiles)); err != nil {
		return err
	}
	if err := syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Cur: maxOpenFiles, Max: maxOpenFiles}); err != nil {
		return os.NewSyscallError("setrlimit", err)
	}
	const processes, threads = 7, 11
	for _, resource := range []int{syscall.RLIMIT_DATA, processes, threads} {
		var limit syscall.Rlimit
		err := syscall.Getrlimit(resource, &limit)
		if limit.Cur = limit.Max; err == nil {
			err = syscall.Setrlimit(resource, &limit)
		}
		if err != nil {
			return os.NewSyscallError("setrlimit", err)
		}
	}
	return nil
}

//go:build netbsd

package main

import (
	"os"
	"syscall"
	"unsafe"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// openTerminal returns both ends of a new pseudo-terminal.
func openTerminal(job *wire.Job) (ours, theirs int, err error) {
	const tiocPtmGet = 0x48087446
	ptm, err := syscall.Open("/dev/ptm", syscall.O_RDWR|syscall.O_CLOEXEC, 0)
	if err != nil {
		return 0, 0, os.NewSyscallError("open /dev/ptm", err)
	}
	defer syscall.Close(ptm)
	var pair struct { // struct ptmget
		ours, theirs int32
		_            [2][1024]byte
	}
	if err := ioctl(ptm, tiocPtmGet, unsafe.Pointer(&pair)); err != nil {
		return 0, 0, err
	}
	ours, theirs = int(pair.ours), int(pair.theirs)
	syscall.CloseOnExec(ours)
	syscall.CloseOnExec(theirs)
	if err := syscall.Fchown(theirs, job.UID, -1); err != nil {
		return 0, 0, os.NewSyscallError("fchown", err)
	}
	return ours, theirs, resize(ours, int64(job.Rows), int64(job.Cols))
}

func resize(terminal int, rows, cols int64) error {
	size := [4]uint16{uint16(rows), uint16(cols)} // struct winsize
	return ioctl(terminal, syscall.TIOCSWINSZ, unsafe.Pointer(&size))
}

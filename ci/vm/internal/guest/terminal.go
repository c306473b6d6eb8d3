//go:build netbsd

package main

import (
	"io"
	"os"
	"syscall"
	"unsafe"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// A terminal is init's end of the program's pseudo-terminal. As an os.File it
// would wait in kqueue, which older kernels do not wake at a hang-up.
type terminal int

// openTerminal returns both ends of a new pseudo-terminal.
func openTerminal(job *wire.Job) (ours terminal, theirs int, err error) {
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
	ours, theirs = terminal(pair.ours), int(pair.theirs)
	syscall.CloseOnExec(int(ours))
	syscall.CloseOnExec(theirs)
	if err := syscall.Fchown(theirs, job.UID, -1); err != nil {
		return 0, 0, os.NewSyscallError("fchown", err)
	}
	return ours, theirs, ours.resize(int64(job.Rows), int64(job.Cols))
}

func (t terminal) resize(rows, cols int64) error {
	size := [4]uint16{uint16(rows), uint16(cols)} // struct winsize
	return ioctl(int(t), syscall.TIOCSWINSZ, unsafe.Pointer(&size))
}

func (t terminal) Read(b []byte) (int, error) {
	for {
		if n, err := syscall.Read(int(t), b); n > 0 {
			return n, nil
		} else if err != syscall.EINTR {
			return 0, io.EOF // an error too means that the other end is closed
		}
	}
}

func (t terminal) Write(b []byte) (done int, err error) {
	for done < len(b) {
		n, err := syscall.Write(int(t), b[done:])
		if err != nil && err != syscall.EINTR {
			return done, err
		}
		done += max(n, 0)
	}
	return done, nil
}

// Close ends the input as a user would, with Ctrl-D.
func (t terminal) Close() error {
	_, err := t.Write([]byte{4})
	return err
}

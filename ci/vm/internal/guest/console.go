//go:build netbsd

package main

import (
	"os"
	"syscall"
	"time"
	"unsafe"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// openConsole makes the console init's three standard streams.
func openConsole() error {
	fd, err := syscall.Open("/dev/console", syscall.O_RDWR|syscall.O_CLOEXEC, 0)
	if err != nil {
		return os.NewSyscallError("open /dev/console", err)
	}
	for std := range 3 {
		if err := syscall.Dup2(fd, std); err != nil {
			return os.NewSyscallError("dup2", err)
		}
	}
	var t syscall.Termios
	if err := ioctl(fd, syscall.TIOCGETA, unsafe.Pointer(&t)); err != nil {
		return err
	}
	// Silent, and a read ends with the first byte or after a second.
	t.Iflag, t.Lflag = 0, 0
	t.Cc[syscall.VMIN], t.Cc[syscall.VTIME] = 0, 10
	return ioctl(fd, syscall.TIOCSETA, unsafe.Pointer(&t))
}

func ioctl(fd int, request uintptr, arg unsafe.Pointer) error {
	if _, _, errno := syscall.Syscall(syscall.SYS_IOCTL, uintptr(fd), request, uintptr(arg)); errno != 0 {
		return os.NewSyscallError("ioctl", errno)
	}
	return nil
}

// A doorbell waits for the byte that the host types on the console after each
// message. Polling the mailbox would disturb the program's benchmarks.
type doorbell struct{}

func (d doorbell) AwaitMessage() error {
	beat()
	var rings [64]byte
	if _, err := syscall.Read(0, rings[:]); err != nil {
		return d.AwaitRoom() // the console was revoked: poll after all
	}
	return nil
}

func (doorbell) AwaitRoom() error {
	beat()
	time.Sleep(10 * time.Millisecond)
	return nil
}

// A disk is the open mailbox.
type disk int

func (d disk) ReadAt(b []byte, at int64) (int, error)  { return d.transfer(syscall.SYS_PREAD, b, at) }
func (d disk) WriteAt(b []byte, at int64) (int, error) { return d.transfer(syscall.SYS_PWRITE, b, at) }

// transfer moves all of b or fails, as a raw disk does. The offset is small, so
// it is one word and a zero on the 32-bit ports.
func (d disk) transfer(call uintptr, b []byte, at int64) (int, error) {
	_, _, errno := syscall.RawSyscall6(call, uintptr(d), uintptr(unsafe.Pointer(&b[0])), uintptr(len(b)), 0, uintptr(at), 0)
	if errno != 0 {
		return 0, &os.PathError{Op: "use", Path: wire.MailboxDevice, Err: errno}
	}
	return len(b), nil
}

//go:build unix

package monitor

import (
	"os"
	"syscall"
)

func socketPair() (ours, theirs *os.File, err error) {
	// macOS has no SOCK_CLOEXEC, so keep other goroutines from forking meanwhile.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	fds, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err != nil {
		return nil, nil, os.NewSyscallError("socketpair", err)
	}
	syscall.CloseOnExec(fds[0])
	syscall.CloseOnExec(fds[1])
	return os.NewFile(uintptr(fds[0]), "monitor"), os.NewFile(uintptr(fds[1]), "monitor"), nil
}

// rights returns the control message that passes f to the other end.
func rights(f *os.File) []byte { return syscall.UnixRights(int(f.Fd())) }

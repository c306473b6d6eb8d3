//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"strconv"
	"syscall"
)

// openStream shares a descriptor of our own, and with it the offset. Opening
// its name anew would, on Linux, write over what others put in the same file.
func openStream(path string) (*os.File, error) {
	m := descriptorName.FindStringSubmatch(path)
	if m == nil || m[1] != "" && m[1] != strconv.Itoa(os.Getpid()) {
		return os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	}
	fd, err := strconv.Atoi(m[2])
	if err == nil {
		fd, err = syscall.Dup(fd)
	}
	if err != nil {
		return nil, err
	}
	syscall.CloseOnExec(fd)
	return os.NewFile(uintptr(fd), path), nil
}

// copyOwner tells whether the file has the old one's owner and group afterwards.
func copyOwner(file *os.File, old fs.FileInfo) bool {
	info, err := file.Stat()
	if err != nil {
		return false
	}
	have, want := info.Sys().(*syscall.Stat_t), old.Sys().(*syscall.Stat_t)
	return have.Uid == want.Uid && have.Gid == want.Gid || file.Chown(int(want.Uid), int(want.Gid)) == nil
}

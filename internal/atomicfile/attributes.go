//go:build linux || darwin

package atomicfile

import (
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// copyAttributes copies as many extended attributes as it may. Linux keeps an
// access control list in one, and limits each and their list to 64 KiB.
func copyAttributes(file *os.File, from string) {
	buf := make([]byte, 64<<10)
	n, err := unix.Listxattr(from, buf)
	if err != nil {
		return
	}
	for name := range strings.SplitSeq(string(buf[:n]), "\x00") {
		if n, err := unix.Getxattr(from, name, buf); err == nil {
			_ = unix.Fsetxattr(int(file.Fd()), name, buf[:n], 0)
		}
	}
}

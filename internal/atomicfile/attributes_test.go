//go:build linux || darwin

package atomicfile

import (
	"testing"

	"golang.org/x/sys/unix"
)

func TestAttributesAreKept(t *testing.T) {
	path := existing(t, "old")
	if err := unix.Setxattr(path, "user.note", []byte("kept"), 0); err != nil {
		t.Skip("the file system has no extended attributes:", err)
	}
	write(t, path, "new")
	buf := make([]byte, 4)
	if _, err := unix.Getxattr(path, "user.note", buf); string(buf) != "kept" {
		t.Errorf("got %q, %v", buf, err)
	}
}

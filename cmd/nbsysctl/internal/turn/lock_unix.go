//go:build unix

package turn

import (
	"fmt"
	"os"
	"path/filepath"
	"syscall"

	"github.com/gofrs/flock"
)

// lockOf returns the lock of a file's directory, which stays when a save renames
// a new file over the old one. The identity is the same under any of its names.
func lockOf(path string) (identity string, lock *flock.Flock, err error) {
	dir := filepath.Dir(path)
	info, err := os.Stat(dir)
	if err != nil {
		return "", nil, err
	}
	stat := info.Sys().(*syscall.Stat_t)
	return fmt.Sprint(stat.Dev, stat.Ino), flock.New(dir, flock.SetFlag(os.O_RDONLY)), nil
}

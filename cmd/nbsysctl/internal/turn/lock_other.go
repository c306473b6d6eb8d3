//go:build !unix

package turn

import (
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"
)

// lockOf returns the lock of a file beside path, since Windows locks no directory.
func lockOf(path string) (identity string, lock *flock.Flock, err error) {
	path, err = filepath.Abs(path)
	return strings.ToLower(path), flock.New(path + ".lock"), err
}

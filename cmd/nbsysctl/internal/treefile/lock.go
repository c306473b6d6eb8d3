package treefile

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/gofrs/flock"
)

// lockIfRegular waits for the lock on a regular file. For anything else, such
// as a pipe or a missing file, unlock is nil.
func lockIfRegular(path string) (unlock func(), err error) {
	if info, err := os.Stat(path); path == "-" || err != nil || !info.Mode().IsRegular() {
		return nil, nil
	}
	lock := lockItself
	if runtime.GOOS == "windows" {
		lock = lockStandIn
	}
	held, err := lock(path)
	if err != nil {
		return nil, named(path, err)
	}
	return func() { _ = held.Unlock() }, nil // exiting releases it anyway
}

// lockItself leaves no lock file about. A save renames a new file over the
// locked one, so whoever was waiting has to start again with that.
func lockItself(path string) (*flock.Flock, error) {
	for {
		lock := flock.New(path, flock.SetFlag(os.O_RDONLY))
		if err := lock.Lock(); err != nil {
			return nil, err
		}
		locked, err := lock.Stat()
		current, currentErr := os.Stat(path)
		if err == nil && currentErr == nil && os.SameFile(locked, current) {
			return lock, nil
		}
		if _ = lock.Unlock(); err != nil {
			return nil, err
		}
	}
}

// lockStandIn locks a file in the temporary directory, since Windows can neither
// read a locked file nor replace an open one.
func lockStandIn(path string) (*flock.Flock, error) {
	path, err := filepath.Abs(path)
	if err == nil {
		path, err = filepath.EvalSymlinks(path)
	}
	if err != nil {
		return nil, err
	}
	sum := sha256.Sum256([]byte(strings.ToLower(path)))
	lock := flock.New(filepath.Join(os.TempDir(), fmt.Sprintf("nbsysctl-%x.lock", sum[:8])))
	return lock, lock.Lock()
}

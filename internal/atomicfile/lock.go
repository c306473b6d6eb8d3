package atomicfile

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

// retryDelay is long enough that many waiters leave a slow CPU to the holder.
const retryDelay = 100 * time.Millisecond

// Lock waits until nobody else holds the lock on a file, or ctx ends. It creates
// a missing file, empty. The lock is advisory and needs only the right to read.
func Lock(ctx context.Context, path string) (unlock func(), err error) {
	if runtime.GOOS == "windows" {
		path = standIn(path)
	}
	for {
		flag := os.O_RDONLY
		if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
			flag |= os.O_CREATE // which Linux refuses for another user's file in /tmp
		}
		lock := flock.New(path, flock.SetFlag(flag), flock.SetPermissions(0o666))
		if _, err := lock.TryLockContext(ctx, retryDelay); err != nil {
			return nil, err
		}
		// Write renames a new file over the locked one, so whoever was waiting
		// has to start again with that.
		locked, err := lock.Stat()
		current, currentErr := os.Stat(path)
		if err == nil && currentErr == nil && os.SameFile(locked, current) {
			return func() { _ = lock.Unlock() }, nil // exiting releases it anyway
		}
		if _ = lock.Unlock(); err != nil {
			return nil, err
		}
	}
}

// standIn names a file in the temporary directory to lock in place of path,
// since Windows can neither read a locked file nor replace an open one.
func standIn(path string) string {
	path, _ = filepath.Abs(path) // at worst, unrelated files share a lock
	if real, err := filepath.EvalSymlinks(path); err == nil {
		path = real
	}
	sum := sha256.Sum256([]byte(strings.ToLower(path)))
	return filepath.Join(os.TempDir(), fmt.Sprintf("nbsysctl-%x.lock", sum[:8]))
}

package vm

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gofrs/flock"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/hostfile"
	"github.com/nbsysctl/nbsysctl/internal/atomicfile"
)

const (
	day = 24 * time.Hour

	// private is the mode of all that the cache holds. A userland may have
	// secrets, and whoever can write an entry controls later runs.
	private = 0o600

	sealSuffix = ".seal"
	lockSuffix = ".lock"
)

// cacheRoom bounds the disk space of the entries that can be made without the network.
var cacheRoom int64 = 5 << 30

// A cache is a directory of entries. Beside each lies its seal, which holds the
// entry's sum and stamp. While the stamp holds, the entry need not be read to be
// trusted. The seal's own time is that of the entry's last use.
type cache string

func openCache() (cache, error) {
	dir := os.Getenv("NBVM_CACHE")
	if dir == "" {
		user, err := os.UserCacheDir()
		if err != nil {
			return "", fmt.Errorf("set NBVM_CACHE: %w", err)
		}
		dir = filepath.Join(user, "nbvm")
	}
	if !filepath.IsAbs(dir) {
		return "", fmt.Errorf("NBVM_CACHE must be an absolute path, not %s", dir)
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", fmt.Errorf("cannot make the cache (NBVM_CACHE names another): %w", err)
	}
	return cache(realPath(dir)), nil
}

func (c cache) file(name string) string { return filepath.Join(string(c), name) }

// outputLock is held by a run while it writes a file that comes back.
func (c cache) outputLock() *flock.Flock { return flock.New(c.file("outputs" + lockSuffix)) }

var sourceHash = sync.OnceValue(func() []byte {
	h := sha256.New()
	names, _ := fs.Glob(sources, "internal/*/*.go") // embedded files cannot fail
	for _, name := range names {
		text, _ := sources.ReadFile(name)
		h.Write(text)
	}
	return h.Sum([]byte(runtime.Version()))
})

// entryName names a file that this version of the package makes from inputs, for this user.
func entryName(kind string, p *port, inputs ...string) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%x %d %q", sourceHash(), os.Geteuid(), inputs))
	return fmt.Sprintf("%s-%s-%x", kind, p.goarch, sum[:16])
}

// A cachedFile is an entry of the cache.
type cachedFile struct {
	path string
	sum  string // its SHA-256, unless it is a saved guest
}

// get returns an entry, which fill writes if it is missing or damaged. It appears
// whole or not at all, and of several processes that want it at once only one makes it.
func (c cache) get(ctx context.Context, name string, fill func(*os.File) error) (cachedFile, error) {
	file := c.file(name)
	if sum, ok := intact(file); ok {
		return cachedFile{file, sum}, nil
	}
	lock := flock.New(file + lockSuffix)
	if _, err := lock.TryLockContext(ctx, 100*time.Millisecond); err != nil {
		return cachedFile{}, causeOr(ctx, fmt.Errorf("cannot use the cache (NBVM_CACHE names another): %w", err))
	}
	defer lock.Close()
	if sum, ok := intact(file); ok {
		return cachedFile{file, sum}, nil
	}
	if err := errors.Join(os.RemoveAll(file+sealSuffix), os.RemoveAll(file)); err != nil {
		return cachedFile{}, err
	}
	var g tempGuard
	defer g.release()
	if err := atomicfile.Write(file, private, g.around(fill)); err != nil {
		return cachedFile{}, causeOr(ctx, err)
	}
	defer c.prune()
	sum := entrySum(file)
	return cachedFile{file, sum}, seal(file, sum)
}

// text is get for an entry that is a word or two.
func (c cache) text(ctx context.Context, name string, find func() (string, error)) (string, error) {
	entry, err := c.get(ctx, name, func(f *os.File) error {
		text, err := find()
		if err == nil {
			_, err = f.WriteString(text)
		}
		return err
	})
	if err != nil {
		return "", err
	}
	text, err := os.ReadFile(entry.path)
	return string(text), err
}

// entrySum is empty for a saved guest, which is quicker to save again than to read with all its holes.
func entrySum(file string) string {
	if strings.HasPrefix(filepath.Base(file), stateKind) {
		return ""
	}
	return fileSum(file)
}

func fileSum(file string) string {
	if !isRegular(file) {
		return ""
	}
	f, err := os.Open(file)
	if err != nil {
		return ""
	}
	defer f.Close()
	h := sha256.New()
	if _, err := io.Copy(h, f); err != nil {
		return ""
	}
	return hex.EncodeToString(h.Sum(nil))
}

func seal(file, sum string) error {
	return atomicfile.Write(file+sealSuffix, private, func(f *os.File) error {
		_, err := fmt.Fprintln(f, sum, hostfile.Stat(file).Stamp)
		return err
	})
}

// intact reports whether the entry is the user's own and as it was made, and marks
// it as used. A read-only cache serves as well, so no failure to write matters.
func intact(file string) (sum string, ok bool) {
	text, _ := os.ReadFile(file + sealSuffix)
	sum, stamp, _ := strings.Cut(string(text), " ")
	switch info := hostfile.Stat(file); {
	case info.Owner != os.Geteuid() && info.Owner != hostfile.Stat(filepath.Dir(file)).Owner:
		return "", false // anyone may have put it into a shared directory
	case stamp == fmt.Sprintln(info.Stamp):
		_ = os.Chtimes(file+sealSuffix, time.Time{}, time.Now())
	case sum != "" && sum == entrySum(file): // the cache has been copied
		_ = seal(file, sum)
	default:
		return "", false
	}
	return sum, true
}

// causeOr prefers the reason why ctx ended to the error that followed from it.
func causeOr(ctx context.Context, err error) error {
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// prunable matches what entryName names, and what a crash of the host has left half written.
var prunable = regexp.MustCompile(`^([a-z]+-\w+-[0-9a-f]{32}|\.save-\w+\.tmp)$`)

// prune removes, as far as it can, the entries that have not been used for a
// month, and the least recently used of those that exceed the room. It makes the
// others private, whoever wrote or copied them.
func (c cache) prune() {
	entries, _ := os.ReadDir(string(c))
	used := map[string]int64{}
	for _, e := range entries {
		if file := c.file(e.Name()); prunable.MatchString(e.Name()) {
			used[file] = cmp.Or(hostfile.Stat(file+sealSuffix).Modified, hostfile.Stat(file).Modified)
		}
	}
	var total int64
	for _, file := range slices.SortedFunc(maps.Keys(used), func(a, b string) int { return cmp.Compare(used[b], used[a]) }) {
		total += hostfile.Stat(file).Allocated
		unused := time.Since(time.Unix(0, used[file]))
		if (total > cacheRoom && unused > time.Minute) || unused > 30*day { // a run may be about to open a fresh one
			discard(file)
			_ = os.Remove(file + lockSuffix) // nobody waits for an entry that was there
		} else if info, err := os.Lstat(file); err == nil && info.Mode().IsRegular() && info.Mode()&0o077 != 0 {
			_ = os.Chmod(file, private)
		}
	}
}

// discard removes an entry, and reports whether it could. A run that has it open goes on.
func discard(file string) bool {
	_ = os.Remove(file + sealSuffix)
	return os.Remove(file) == nil
}

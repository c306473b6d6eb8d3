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

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/hostfile"
	"github.com/nbsysctl/nbsysctl/internal/atomicfile"
)

const day = 24 * time.Hour

func cacheDir() (string, error) {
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
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", fmt.Errorf("cannot make the cache (NBVM_CACHE names another): %w", err)
	}
	return dir, nil
}

var sourceHash = sync.OnceValue(func() []byte {
	h := sha256.New()
	names, _ := fs.Glob(sources, "internal/*/*.go") // embedded files cannot fail
	for _, name := range names {
		text, _ := sources.ReadFile(name)
		h.Write(text)
	}
	return h.Sum([]byte(runtime.Version()))
})

// entryName names a file that this version of the package makes from inputs.
func entryName(kind string, p *port, inputs ...[]byte) string {
	h := sha256.New()
	h.Write(sourceHash())
	for _, input := range inputs {
		h.Write(input)
	}
	return fmt.Sprintf("%s-%s-%x", kind, p.goarch, h.Sum(nil)[:16])
}

// A cachedFile is an entry of the cache.
type cachedFile struct {
	path string
	sum  string // its SHA-256
}

// cached returns a file of the cache, which fill writes if it is missing or
// damaged. The file appears whole or not at all, and of several processes that
// want it at once only one makes it.
func cached(ctx context.Context, name string, fill func(*os.File) error) (cachedFile, error) {
	dir, err := cacheDir()
	if err != nil {
		return cachedFile{}, err
	}
	return shelf{dir, imageRoom, fileSum}.get(ctx, name, fill)
}

// A shelf is a directory of entries. Beside each lies its seal, which holds the
// entry's sum and stamp. While the stamp holds, the entry need not be read to be
// trusted. The seal's own time is that of the entry's last use.
type shelf struct {
	dir  string
	room int64                    // for the entries that can be made without the network
	sum  func(file string) string // empty if unknown
}

const (
	imageRoom  = 4 << 30
	sealSuffix = ".seal"
	lockSuffix = ".lock"
)

func (s shelf) get(ctx context.Context, name string, fill func(*os.File) error) (cachedFile, error) {
	file := filepath.Join(s.dir, name)
	if sum, ok := s.intact(file); ok {
		return cachedFile{file, sum}, nil
	}
	unlock, err := atomicfile.Lock(ctx, file+lockSuffix)
	if err != nil {
		return cachedFile{}, causeOr(ctx, err)
	}
	defer unlock()
	if sum, ok := s.intact(file); ok {
		return cachedFile{file, sum}, nil
	}
	if err := errors.Join(os.RemoveAll(file+sealSuffix), os.RemoveAll(file)); err != nil {
		return cachedFile{}, err
	}
	var g tempGuard
	defer g.release()
	if err := atomicfile.Write(file, 0o666, g.around(fill)); err != nil {
		os.Remove(file + lockSuffix) // the lock allows for that
		return cachedFile{}, causeOr(ctx, err)
	}
	defer s.prune(name)
	sum := s.sum(file)
	return cachedFile{file, sum}, seal(file, sum)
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
	return atomicfile.Write(file+sealSuffix, 0o666, func(f *os.File) error {
		_, err := fmt.Fprintln(f, sum, hostfile.Stat(file).Stamp)
		return err
	})
}

// intact reports whether the entry is as it was made, and marks it as used.
// A read-only cache serves as well, so no failure to write matters.
func (s shelf) intact(file string) (sum string, ok bool) {
	text, _ := os.ReadFile(file + sealSuffix)
	sum, stamp, _ := strings.Cut(string(text), " ")
	if stamp == fmt.Sprintln(hostfile.Stat(file).Stamp) {
		_ = os.Chtimes(file+sealSuffix, time.Time{}, time.Now())
		return sum, true
	}
	if sum == "" || sum != s.sum(file) {
		return "", false
	}
	_ = seal(file, sum) // the cache has been copied
	return sum, true
}

// adopt seals an entry that has come without its seal, if it passes the check.
func adopt(name string, check func(file string) error) {
	dir, err := cacheDir()
	if file := filepath.Join(dir, name); err == nil && !isRegular(file+sealSuffix) && check(file) == nil {
		_ = seal(file, fileSum(file)) // or else it is made again
	}
}

// causeOr prefers the reason why ctx ended to the error that followed from it.
func causeOr(ctx context.Context, err error) error {
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// remadeEntry matches what can be made again without the network.
var remadeEntry = regexp.MustCompile(`^(boot|init|zones|root|state)-\w+-[0-9a-f]{32}$`)

// leftOver matches the notes of failures, and what a crash of the host has left half written.
var leftOver = regexp.MustCompile(`^(failed-(kvm|hvf|state)-.*|\.save-\w+\.tmp)$`)

// prune removes, as far as it can, the entries that have not been used for a
// month, and the least recently used of those that exceed the shelf's room.
func (s shelf) prune(keep string) {
	entries, _ := os.ReadDir(s.dir)
	used := map[string]int64{}
	for _, e := range entries {
		file := filepath.Join(s.dir, e.Name())
		switch made := hostfile.Stat(file).Modified; {
		case remadeEntry.MatchString(e.Name()):
			used[file] = cmp.Or(hostfile.Stat(file+sealSuffix).Modified, made)
		case leftOver.MatchString(e.Name()) && time.Since(time.Unix(0, made)) > day:
			discard(file)
		}
	}
	var total int64
	for _, file := range slices.SortedFunc(maps.Keys(used), func(a, b string) int { return cmp.Compare(used[b], used[a]) }) {
		total += hostfile.Stat(file).Allocated
		if filepath.Base(file) != keep && (total > s.room || time.Since(time.Unix(0, used[file])) > 30*day) {
			discard(file)
		}
	}
}

// discard removes an entry if it can. A run that has it open goes on.
func discard(file string) {
	for _, suffix := range []string{sealSuffix, "", lockSuffix} {
		_ = os.Remove(file + suffix)
	}
}

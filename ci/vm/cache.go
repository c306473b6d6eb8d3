package vm

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"sync"
	"time"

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

// cached returns the path of a file in the cache, which fill writes if it is not
// there. The file appears whole or not at all, and of several processes that
// want it at once only one makes it.
func cached(ctx context.Context, name string, fill func(*os.File) error) (string, error) {
	dir, err := cacheDir()
	if err != nil {
		return "", err
	}
	file := filepath.Join(dir, name)
	if markUsed(file) {
		return file, nil
	}
	unlock, err := atomicfile.Lock(ctx, file+".lock")
	if err != nil {
		return "", causeOr(ctx, err)
	}
	defer unlock()
	if markUsed(file) {
		return file, nil
	}
	prune(dir)
	return file, causeOr(ctx, create(file, fill))
}

// causeOr prefers the reason why ctx ended to the error that followed from it.
func causeOr(ctx context.Context, err error) error {
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// create is atomicfile.Write that leaves no temporary file even after SIGKILL.
func create(file string, fill func(*os.File) error) error {
	remove := func() {}
	defer func() { remove() }()
	return atomicfile.Write(file, 0o666, func(f *os.File) error {
		g, err := newGuard(removal, f.Name())
		if err != nil {
			return err
		}
		remove = g.fireAndWait
		return fill(f)
	})
}

// markUsed reports whether the file exists, and saves it from prune.
func markUsed(file string) bool {
	info, err := os.Stat(file)
	if err == nil && time.Since(info.ModTime()) > day {
		_ = os.Chtimes(file, time.Time{}, time.Now()) // a read-only cache serves as well
	}
	return err == nil
}

// remadeEntry matches what can be made again without the network.
var remadeEntry = regexp.MustCompile(`^(boot|root)-\w+-[0-9a-f]{32}(\.lock)?$`)

// prune removes images that have not been used for a month, as far as it can.
func prune(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && remadeEntry.MatchString(entry.Name()) && time.Since(info.ModTime()) > 30*day {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}

package vm

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// entryOf returns an entry of the cache with that content, and whether it had to be made.
func entryOf(t *testing.T, s cache, name, content string) (file string, made bool) {
	t.Helper()
	entry, err := s.get(t.Context(), name, func(f *os.File) error {
		made = true
		_, err := f.WriteString(content)
		return err
	})
	testkit.Check(t, err)
	wantFile(t, entry.path, content)
	return entry.path, made
}

func TestCacheDropsOnlyUnusedImages(t *testing.T) {
	needHost(t)
	s := cache(t.TempDir())
	used, unused := entryName("boot", ports[0], "a"), entryName("boot", ports[0], "b")
	kept := map[string]bool{used: true, unused: false, "NetBSD-10.1-amd64-netbsd-GENERIC.gz": true, "boot-notes": true}
	for name := range kept {
		entryOf(t, s, name, "x")
	}
	for name := range kept {
		testkit.Check(t, os.Chtimes(s.file(name+sealSuffix), time.Time{}, time.Now().Add(-40*day)))
	}
	for i, name := range []string{used, "new", "new"} {
		if _, made := entryOf(t, s, name, "x"); made != (i == 1) {
			t.Errorf("%d: %s was made: %v", i, name, made)
		}
	}
	for name, want := range kept {
		if isRegular(s.file(name)) != want {
			t.Errorf("want %s kept: %v", name, want)
		}
	}
}

func TestCacheKeepsToItsRoom(t *testing.T) {
	needHost(t)
	s := cache(t.TempDir())
	set(t, &cacheRoom, 250<<10)
	var files []string
	for i := range 4 {
		file, _ := entryOf(t, s, entryName("state", ports[0], fmt.Sprint(i)), string(randomBytes(100<<10)))
		testkit.Check(t, os.Chtimes(file+sealSuffix, time.Time{}, time.Now().Add(time.Duration(i-9)*time.Minute)))
		files = append(files, file)
	}
	for i, file := range files {
		if isRegular(file) != (i >= 2) {
			t.Errorf("entry %d of 4 is kept: %v", i, isRegular(file))
		}
	}
}

func TestDamagedEntryIsMadeAgain(t *testing.T) {
	needHost(t)
	s := cache(t.TempDir())
	for name, c := range map[string]struct {
		change func(file string) error
		remade bool
	}{
		"cut":       {func(file string) error { return os.Truncate(file, 2) }, true},
		"garbled":   {func(file string) error { return os.WriteFile(file, []byte("CONTENT"), 0) }, true},
		"directory": {func(file string) error { return errors.Join(os.Remove(file), os.Mkdir(file, 0o777)) }, true},
		"bad seal":  {func(file string) error { return os.WriteFile(file+sealSuffix, []byte("?"), 0) }, true},
		"restored":  {func(file string) error { return os.Chtimes(file, time.Time{}, time.Unix(1e9, 0)) }, false},
	} {
		file, _ := entryOf(t, s, name, "content")
		time.Sleep(20 * time.Millisecond) // a file's times move in ticks
		testkit.Check(t, c.change(file))
		if _, made := entryOf(t, s, name, "content"); made != c.remade {
			t.Errorf("%s: made again: %v", name, made)
		}
	}
}

func TestOnlyItsOwnerCanReadTheCache(t *testing.T) {
	v, dir := fakeVM(t, "echo"), filepath.Join(t.TempDir(), "cache")
	t.Setenv("NBVM_CACHE", dir)
	v.Root = filepath.Dir(writeFile(t, filepath.Dir(dir), "master.passwd", []byte("secret")))
	writeFile(t, dir, entryName("root", ports[0], "left open"), nil)
	testkit.Check(t, os.Chmod(dir, 0o700))
	again := *v
	wantExit(t, v.Run(), 3, 0)
	wantExit(t, again.Run(), 3, 0)
	testkit.Check(t, filepath.Walk(dir, func(name string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode()&0o077 != 0 {
			t.Errorf("%s is %v", name, info.Mode())
		}
		return err
	}))
	// A root that held the cache would have changed with the first run.
	if images, _ := filepath.Glob(filepath.Join(dir, "root-*"+sealSuffix)); len(images) != 1 {
		t.Errorf("the base images are %q", images)
	}
}

func TestEntryThatAnotherUserLeftIsMadeAgain(t *testing.T) {
	needHost(t)
	if os.Geteuid() != 0 {
		t.Skip("needs root, to act as two users")
	}
	s := cache(t.TempDir())
	file, _ := entryOf(t, s, "entry", "content")
	testkit.Check(t, os.Chown(file, 1000, -1))
	if _, made := entryOf(t, s, "entry", "content"); !made {
		t.Error("the other user's entry was trusted")
	}
}

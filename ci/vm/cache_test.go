package vm

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// entryOf returns an entry of the cache with that content, and whether it had to be made.
func entryOf(t *testing.T, s shelf, name, content string) (file string, made bool) {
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
	s := shelf{t.TempDir(), imageRoom, fileSum}
	used, unused := entryName("boot", ports[0], []byte("a")), entryName("boot", ports[0], []byte("b"))
	kept := map[string]bool{used: true, unused: false, "NetBSD-10.1-amd64-netbsd-GENERIC.gz": true, "boot-notes": true}
	for name := range kept {
		entryOf(t, s, name, "x")
	}
	for name := range kept {
		testkit.Check(t, os.Chtimes(filepath.Join(s.dir, name+sealSuffix), time.Time{}, time.Now().Add(-40*day)))
	}
	for i, name := range []string{used, "new", "new"} {
		if _, made := entryOf(t, s, name, "x"); made != (i == 1) {
			t.Errorf("%d: %s was made: %v", i, name, made)
		}
	}
	for name, want := range kept {
		if isRegular(filepath.Join(s.dir, name)) != want {
			t.Errorf("want %s kept: %v", name, want)
		}
	}
}

func TestShelfKeepsToItsRoom(t *testing.T) {
	needHost(t)
	s := shelf{t.TempDir(), 250 << 10, fileSum}
	var files []string
	for i := range 4 {
		file, _ := entryOf(t, s, entryName("state", ports[0], []byte{byte(i)}), string(randomBytes(100<<10)))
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
	s := shelf{t.TempDir(), imageRoom, fileSum}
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

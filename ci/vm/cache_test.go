package vm

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestCacheDropsOnlyUnusedImages(t *testing.T) {
	needHost(t)
	cache := t.TempDir()
	t.Setenv("NBVM_CACHE", cache)
	used, unused := entryName("boot", ports[0], []byte("a")), entryName("boot", ports[0], []byte("b"))
	kept := map[string]bool{used: true, unused: false, "NetBSD-10.1-amd64-netbsd-GENERIC.gz": true, "boot-notes": true}
	for name := range kept {
		check(t, os.Chtimes(writeFile(t, cache, name, nil), time.Time{}, time.Now().Add(-40*day)))
	}
	fills := 0
	for _, name := range []string{used, "new", "new"} {
		_, err := cached(t.Context(), name, func(*os.File) error { fills++; return nil })
		check(t, err)
	}
	if fills != 1 {
		t.Errorf("%d files were made, want 1", fills)
	}
	for name, want := range kept {
		if isRegular(filepath.Join(cache, name)) != want {
			t.Errorf("want %s kept: %v", name, want)
		}
	}
}

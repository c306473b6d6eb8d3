// Package testkit is the set-up and the checks that the tests of several packages share.
package testkit

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

// recordings is found before any test changes its directory. Under nbvm the
// checkout's testdata is there, and nothing else of its root.
var recordings = func() string {
	dir, _ := os.Getwd() // without it, Recording fails
	for {
		path := filepath.Join(dir, "testdata", "recordings")
		if _, err := os.Stat(path); err == nil || dir == filepath.Dir(dir) {
			return path
		}
		dir = filepath.Dir(dir)
	}
}()

// Recording returns the text of a recording such as "amd64/tree.jsonl".
func Recording(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(recordings, name+".gz"))
	if err == nil {
		text, err = textfile.Read(bytes.NewReader(text))
	}
	Check(t, err)
	return string(text)
}

// Lines decodes a recording that has a JSON object on each line.
func Lines[T any](t testing.TB, name string) (all []T) {
	t.Helper()
	for line := range strings.Lines(Recording(t, name)) {
		var v T
		Check(t, json.Unmarshal([]byte(line), &v))
		all = append(all, v)
	}
	return all
}

// NeedGuest skips a test that needs a quiet or a disposable kernel.
func NeedGuest(t testing.TB) {
	if os.Getenv("NBVM") != "1" {
		t.Skip("it needs a disposable kernel that runs nothing else: run it under nbvm")
	}
}

// NeedGuestRoot is NeedGuest for a test that needs root too.
func NeedGuestRoot(t testing.TB) {
	NeedGuest(t)
	if os.Geteuid() != 0 {
		t.Skip("it needs root")
	}
}

// SkipIfShort is [SkipInGuest] for a test that -short leaves out too. CI gives that
// flag under the race detector and qemu-user, where tests take ten times as long.
func SkipIfShort(t testing.TB) {
	SkipInGuest(t)
	if testing.Short() {
		t.Skip("it takes long")
	}
}

// SkipInGuest skips a long test in which no real kernel takes part.
func SkipInGuest(t testing.TB) {
	if os.Getenv("NBVM") == "1" {
		t.Skip("it asks nothing of the kernel, and takes long in a guest")
	}
}

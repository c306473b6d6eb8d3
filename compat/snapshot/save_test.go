package snapshot_test

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func TestFailedSaveLeavesTheOldFileAndNoLitter(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "tree.jsonl")
	testkit.Check(t, os.WriteFile(path, []byte(byHand), 0o600))
	// The last node fails, long after the first bytes have been written.
	img := read(t, testkit.Recording(t, "amd64/tree.jsonl")).Image()
	img.Nodes[len(img.Nodes)-1].Extra = "not JSON"
	if err := snapshot.Save(path, img); err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("Save: %v", err)
	}
	text, _ := os.ReadFile(path)
	if files, _ := os.ReadDir(dir); string(text) != byHand || len(files) != 1 {
		t.Errorf("%d files, and the tree is %.100q", len(files), text)
	}
}

func TestSaveKeepsModeLinkAndCompression(t *testing.T) {
	dir := t.TempDir()
	target, path := filepath.Join(dir, "target.gz"), filepath.Join(dir, "link.gz")
	testkit.Check(t, os.WriteFile(target, nil, 0o640))
	before, _ := os.Stat(target)
	if runtime.GOOS == "windows" {
		path = target // a link needs a privilege there
	} else if err := os.Symlink("target.gz", path); err != nil {
		t.Fatal(err)
	}
	img := read(t, byHand).Image()
	testkit.Check(t, snapshot.Save(path, img))
	k, err := snapshot.Load(target, compat.Options{})
	testkit.Check(t, err)
	after, _ := os.Stat(target)
	raw, _ := os.ReadFile(target)
	if written(t, k.Image()) != written(t, img) || after.Mode() != before.Mode() || raw[0] != 0x1f {
		t.Errorf("mode %v, was %v; the file starts with %.10q", after.Mode(), before.Mode(), raw)
	}
}

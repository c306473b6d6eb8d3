package ext2

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// e2fsprogs runs one of the independent checkers, and returns its output.
func e2fsprogs(t *testing.T, tool string, args ...string) []byte {
	t.Helper()
	for _, name := range []string{tool, "/sbin/" + tool} {
		if file, err := exec.LookPath(name); err == nil {
			out, err := exec.Command(file, args...).Output()
			if err != nil {
				t.Fatalf("%s %q: %v\n%s", tool, args, err, out)
			}
			return out
		}
	}
	t.Skipf("needs %s, from e2fsprogs", tool)
	return nil
}

// checkedImage writes the tree, and has e2fsck look at it.
func checkedImage(t *testing.T, tree *Tree) string {
	t.Helper()
	e2fsprogs(t, "e2fsck", "-V")
	disk, err := os.Create(filepath.Join(t.TempDir(), "disk"))
	testkit.Check(t, err)
	defer disk.Close()
	testkit.Check(t, errors.Join(disk.Truncate(Size), NewWriter(tree, disk).Finish()))
	// Some faults, such as wrong totals, draw a question but no exit status.
	if out := e2fsprogs(t, "e2fsck", "-fn", disk.Name()); bytes.Contains(out, []byte("? no")) {
		t.Fatalf("e2fsck:\n%s", out)
	}
	return disk.Name()
}

func mustAdd(t *testing.T, tree *Tree, name string, f File) {
	t.Helper()
	testkit.Check(t, tree.Add(name, f))
}

func TestEmptyImage(t *testing.T) {
	out := e2fsprogs(t, "dumpe2fs", "-h", checkedImage(t, new(Tree)))
	if fields := strings.Join(strings.Fields(string(out)), " "); !strings.Contains(fields, "features: filetype Default") {
		t.Errorf("want no feature but filetype:\n%s", out)
	}
}

func TestContentAtEveryBoundary(t *testing.T) {
	const direct, single = directBlocks * blockSize, (directBlocks + blockPointers) * blockSize
	sizes := []int{0, 1, blockSize, direct, direct + 1, single, single + 1, single + blockPointers*blockSize + 1}
	if !testing.Short() {
		sizes = append(sizes, groupBlocks*blockSize+5) // crosses into the next group
	}
	e2fsprogs(t, "debugfs", "-V")
	data := make([]byte, sizes[len(sizes)-1])
	rand.NewChaCha8([32]byte{}).Read(data)
	source := filepath.Join(t.TempDir(), "source")
	testkit.Check(t, os.WriteFile(source, data, 0o666))
	var tree Tree
	for _, size := range sizes {
		mustAdd(t, &tree, fmt.Sprint("/a/b/", size), File{Mode: 0o644, Source: source, Size: int64(size)})
	}
	image := checkedImage(t, &tree)
	for _, size := range sizes {
		if got := e2fsprogs(t, "debugfs", "-R", fmt.Sprint("cat /a/b/", size), image); !bytes.Equal(got, data[:size]) {
			t.Errorf("the file of %d bytes reads back differently, as %d", size, len(got))
		}
	}
}

func TestAttributes(t *testing.T) {
	var tree Tree
	long := strings.Repeat("x", inlineTarget)
	cases := map[string]struct {
		File
		want string
	}{
		"null":   {File{Mode: fs.ModeDevice | fs.ModeCharDevice | 0o666, Major: 46, Minor: 1}, "number: 46:01"},
		"disk":   {File{Mode: fs.ModeDevice | 0o600, Major: 19, Minor: 19}, "Type: block special"},
		"short":  {File{Mode: fs.ModeSymlink | 0o777, Data: []byte(long[1:])}, `dest: "` + long[1:]},
		"long":   {File{Mode: fs.ModeSymlink | 0o777, Data: []byte(long)}, "Blockcount: 8"},
		"tmp":    {File{Mode: fs.ModeDir | fs.ModeSticky | 0o777}, "Mode: 01777"},
		"dated":  {File{ModTime: time.Unix(0x12345678, 0)}, "mtime: 0x12345678"},
		"anyone": {File{UID: 70000, GID: 70001}, "User: 70000 Group: 70001"},
		"su":     {File{Mode: fs.ModeSetuid | fs.ModeSetgid | 0o555}, "Mode: 06555"},
		"pipe":   {File{Mode: fs.ModeNamedPipe}, "Type: FIFO"},
		"linked": {File{Data: []byte("x")}, "Links: 2"},
	}
	for name, c := range cases {
		mustAdd(t, &tree, name, c.File)
	}
	testkit.Check(t, errors.Join(tree.Link("linked", "a/b/again"), tree.Move("a/b", "c/d")))
	image := checkedImage(t, &tree)
	for name, c := range cases {
		out := e2fsprogs(t, "debugfs", "-R", "stat "+name, image)
		if !strings.Contains(strings.Join(strings.Fields(string(out)), " "), c.want) {
			t.Errorf("%s: no %q in\n%s", name, c.want, out)
		}
	}
}

func TestMoreFilesThanOneGroupHolds(t *testing.T) {
	var tree Tree
	const files = groupInodes + 100
	for i := range files {
		name := fmt.Sprintf("%d/%s%d", i%3, strings.Repeat("n", i%250), i)
		mustAdd(t, &tree, name, File{Mode: fs.FileMode(i%1000/999)*fs.ModeDir | 0o755})
	}
	out := e2fsprogs(t, "e2fsck", "-fn", checkedImage(t, &tree))
	if want := fmt.Sprintf(" %d/", firstInode+3+files); !bytes.Contains(out, []byte(want)) {
		t.Errorf("want%s inodes in use:\n%s", want, out)
	}
}

func TestSourceThatShrank(t *testing.T) {
	disk, err := os.Create(filepath.Join(t.TempDir(), "disk"))
	testkit.Check(t, err)
	defer disk.Close()
	var tree Tree
	mustAdd(t, &tree, "f", File{Source: os.DevNull, Size: 10})
	if err := NewWriter(&tree, disk).Finish(); err == nil || !strings.Contains(err.Error(), "shrank") {
		t.Errorf("got %v", err)
	}
}

package ffs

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

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ffstest"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// A sparseDisk holds the fragments that were written, and insists on what package qcow2 needs.
type sparseDisk map[int64][]byte

func (d sparseDisk) WriteAt(b []byte, offset int64) (int, error) {
	for i := 0; i < len(b); i += fragmentSize {
		at := offset + int64(i)
		if at%fragmentSize != 0 || len(b)%fragmentSize != 0 || d[at] != nil {
			return i, fmt.Errorf("%d bytes at %d are not whole fragments, or were written before", len(b), offset)
		}
		d[at] = bytes.Clone(b[i:][:fragmentSize])
	}
	return len(b), nil
}

func (d sparseDisk) ReadAt(b []byte, offset int64) (int, error) {
	clear(b)
	for at := offset &^ (fragmentSize - 1); at < offset+int64(len(b)); at += fragmentSize {
		if d[at] != nil {
			copy(b[max(at-offset, 0):], d[at][max(offset-at, 0):])
		}
	}
	return len(b), nil
}

const groupSize = groupFragments * fragmentSize

var twoGroups = Format{Size: groupSize + MinSize}

// readBack writes the tree, and has the independent reader check it.
func readBack(t *testing.T, tree *Tree, format Format) map[string]*ffstest.File {
	t.Helper()
	disk := sparseDisk{}
	testkit.Check(t, NewWriter(tree, disk, format).Finish())
	return ffstest.Read(t, disk)
}

func mustAdd(t *testing.T, tree *Tree, name string, f File) {
	t.Helper()
	testkit.Check(t, tree.Add(name, f))
}

func randomBytes(n int) []byte {
	b := make([]byte, n)
	rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

func TestEverySizeOfDisk(t *testing.T) {
	for _, size := range []int64{MinSize, groupSize, groupSize + 1<<20, groupSize + 9<<20, 3*groupSize - 1} {
		if files := readBack(t, new(Tree), Format{Size: size}); len(files) != 1 {
			t.Errorf("an empty disk of %d bytes has %d files", size, len(files))
		}
	}
}

func TestVariantForExtendedAttributes(t *testing.T) {
	for variant, want := range map[bool]string{false: "\x19\x01\x54\x19", true: "\x38\x20\x01\x19"} {
		if b := (Format{MinSize, variant}).superblock(counts[int64]{}); string(b[1372:]) != want {
			t.Errorf("with extended attributes: %v, the superblock ends in %q", variant, b[1372:])
		}
	}
}

func TestContentAtEveryBoundary(t *testing.T) {
	const direct, single = directBlocks * blockSize, (directBlocks + blockPointers) * blockSize
	sizes := []int{0, 1, fragmentSize, 5*fragmentSize + 1, 3 * fragmentSize, blockSize - 1, blockSize + 1, 9*blockSize + 1, direct, direct + 1}
	if !testing.Short() && os.Getenv("NBVM") == "" {
		sizes = append(sizes, single+1)
	}
	data := randomBytes(sizes[len(sizes)-1])
	tree := Tree{Next: groupFragments - 20*blockFragments} // so that a file crosses into the next group
	for _, size := range sizes {
		mustAdd(t, &tree, fmt.Sprint("/a/", size), File{Data: data[:size]})
	}
	files := readBack(t, &tree, Format{Size: 2 * groupSize})
	for _, size := range sizes {
		if got := files[fmt.Sprint("/a/", size)].Data; !bytes.Equal(got, data[:size]) {
			t.Errorf("the file of %d bytes reads back differently, as %d", size, len(got))
		}
	}
}

func TestAttributes(t *testing.T) {
	var tree Tree
	long, late := bytes.Repeat([]byte("x"), inlineTarget), time.Unix(1<<33, 123456789)
	cases := map[string]struct {
		File
		want ffstest.File
	}{
		"/null":   {File{Mode: fs.ModeDevice | fs.ModeCharDevice | 0o666, Major: 46, Minor: 1}, ffstest.File{Mode: 0o20666, Device: 0x2e01}},
		"/disk":   {File{Mode: fs.ModeDevice | 0o600, Major: 0x123, Minor: 0x45678}, ffstest.File{Mode: 0o60600, Device: 0x45612378}},
		"/short":  {File{Mode: fs.ModeSymlink | 0o777, Data: long[1:]}, ffstest.File{Mode: 0o120777, Data: long[1:]}},
		"/long":   {File{Mode: fs.ModeSymlink | 0o777, Data: long}, ffstest.File{Mode: 0o120777, Data: long}},
		"/dated":  {File{ModTime: late}, ffstest.File{Mode: 0o100000, ModTime: late}},
		"/anyone": {File{UID: 70000, GID: 1 << 31}, ffstest.File{Mode: 0o100000, UID: 70000, GID: 1 << 31}},
		"/su":     {File{Mode: fs.ModeSetuid | fs.ModeSetgid | fs.ModeSticky | 0o555}, ffstest.File{Mode: 0o107555}},
		"/pipe":   {File{Mode: fs.ModeNamedPipe}, ffstest.File{Mode: 0o10000}},
	}
	for name, c := range cases {
		mustAdd(t, &tree, name, c.File)
	}
	testkit.Check(t, tree.Link("su", "a/b/again"))
	files := readBack(t, &tree, twoGroups)
	for name, c := range cases {
		if c.want.ModTime.IsZero() {
			c.want.ModTime = time.Unix(epoch, 0)
		}
		if diff := cmp.Diff(&c.want, files[name], cmpopts.EquateEmpty(), cmpopts.IgnoreFields(c.want, "Inode", "Links")); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
	if files["/a/b/again"] != files["/su"] {
		t.Error("a hard link is another file")
	}
}

func TestMoreFilesThanOneGroupHolds(t *testing.T) {
	testkit.SkipInGuest(t)
	var tree Tree
	const count = groupInodes + 100
	for i := range count {
		name := fmt.Sprintf("%d/%s%d", i%3, strings.Repeat("n", i%251), i)
		mustAdd(t, &tree, name, File{Mode: fs.FileMode(i%100/99)*fs.ModeDir | 0o755})
	}
	if err := NewWriter(&tree, nil, Format{Size: groupSize}).Finish(); err != ErrFull {
		t.Errorf("with too few inodes: %v", err)
	}
	if files := readBack(t, &tree, twoGroups); len(files) != 4+count {
		t.Errorf("%d files, want %d", len(files), 4+count)
	}
}

func TestImageOverStoredContent(t *testing.T) {
	disk, tree := sparseDisk{}, new(Tree)
	base := NewWriter(tree, disk, Format{Size: MaxSize})
	for _, name := range []string{"replaced", "kept"} {
		testkit.Check(t, base.AddContent(name, File{Size: 40000}, bytes.NewReader(randomBytes(40000))))
	}
	tree.Remove("replaced")
	mustAdd(t, tree, "replaced", File{Data: []byte("new")})
	testkit.Check(t, NewWriter(tree, disk, twoGroups).Finish())
	if files := ffstest.Read(t, disk); string(files["/replaced"].Data) != "new" || !bytes.Equal(files["/kept"].Data, randomBytes(40000)) {
		t.Error("the content differs")
	}
}

func TestFilesThatCannotBeStored(t *testing.T) {
	for want, f := range map[string]File{
		"shrank":        {Source: os.DevNull, Size: 10},
		ErrFull.Error(): {Source: "never opened", Size: MinSize + 1},
	} {
		var tree Tree
		mustAdd(t, &tree, "f", f)
		if err := NewWriter(&tree, sparseDisk{}, Format{Size: MinSize}).Finish(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// The reader that judges our images has to agree with NetBSD's own writer.
func TestReaderAgreesWithMakefs(t *testing.T) {
	if _, err := exec.LookPath("makefs"); err != nil {
		t.Skip("needs makefs")
	}
	dir, name, data := t.TempDir(), filepath.Join(t.TempDir(), "image"), randomBytes(1<<20+1)
	testkit.Check(t, errors.Join(os.Mkdir(dir+"/d", 0o777), os.WriteFile(dir+"/d/large", data, 0o600),
		os.WriteFile(dir+"/small", data[:5000], 0o600), os.Symlink("small", dir+"/link")))
	if out, err := exec.Command("makefs", "-t", "ffs", "-B", "le", "-s", "16m", "-o", "version=2", name, dir).CombinedOutput(); err != nil {
		t.Fatalf("makefs: %v\n%s", err, out)
	}
	image, err := os.Open(name)
	testkit.Check(t, err)
	defer image.Close()
	files := ffstest.Read(t, image)
	if !bytes.Equal(files["/d/large"].Data, data) || !bytes.Equal(files["/small"].Data, data[:5000]) || string(files["/link"].Data) != "small" {
		t.Error("the content differs")
	}
}

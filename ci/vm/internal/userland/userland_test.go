package userland

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ffs"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

type nowhere struct{}

func (nowhere) WriteAt(b []byte, _ int64) (int, error) { return len(b), nil }

func newUnpacker(t *testing.T) (*Unpacker, *ffs.Tree) {
	tree := new(ffs.Tree)
	testkit.Check(t, tree.Add("/sbin/init", ffs.File{Data: []byte("ours")}))
	return NewUnpacker(t.Context(), ffs.NewWriter(tree, nowhere{}, ffs.Format{Size: ffs.MinSize})), tree
}

func tarball(t *testing.T, headers ...tar.Header) []byte {
	var b bytes.Buffer
	packer := gzip.NewWriter(&b)
	archive := tar.NewWriter(packer)
	for _, h := range headers {
		testkit.Check(t, archive.WriteHeader(&h))
		archive.Write(make([]byte, h.Size))
	}
	testkit.Check(t, errors.Join(archive.Close(), packer.Close()))
	return b.Bytes()
}

func TestEntriesStayInTheImage(t *testing.T) {
	u, tree := newUnpacker(t)
	testkit.Check(t, u.Tarball(bytes.NewReader(tarball(t,
		tar.Header{Name: "out", Typeflag: tar.TypeSymlink, Linkname: "../../../etc"},
		tar.Header{Name: "out/through", Size: 1},
		tar.Header{Name: "/absolute", Size: 2},
		tar.Header{Name: "twice", Size: 9},
		tar.Header{Name: "twice", Size: 3},
		tar.Header{Name: "./sbin/init", Size: 9},
	))))
	for name, size := range map[string]int64{"/etc/through": 1, "/absolute": 2, "/twice": 3, "/sbin/init": 4} {
		if f := tree.Stat(name); f == nil || f.Size != size {
			t.Errorf("%s is %+v, want %d bytes", name, f, size)
		}
	}
}

func TestBadTarballs(t *testing.T) {
	good := tarball(t, tar.Header{Name: "f", Size: 1 << 20})
	badSum := bytes.Clone(good)
	badSum[len(badSum)-6]++
	for want, file := range map[string][]byte{
		"has a ..":          tarball(t, tar.Header{Name: "a/../../f"}),
		"which is missing":  tarball(t, tar.Header{Name: "f", Typeflag: tar.TypeLink, Linkname: "../../etc/passwd"}),
		"not a directory":   tarball(t, tar.Header{Name: "f"}, tar.Header{Name: "f/g"}),
		"unexpected EOF":    good[:len(good)/2],
		"checksum":          badSum,
		"not a tar archive": nil,
	} {
		u, _ := newUnpacker(t)
		if err := u.Tarball(bytes.NewReader(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDirectory(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix's modes and links")
	}
	dir := t.TempDir()
	file := filepath.Join(dir, "file")
	testkit.Check(t, errors.Join(os.WriteFile(file, []byte("abc"), 0), os.Chmod(file, fs.ModeSetuid|0o510), os.Link(file, file+"2"), os.Symlink("/file", file+"3")))
	u, tree := newUnpacker(t)
	testkit.Check(t, u.Directory(dir, ""))
	if f := tree.Stat("file3"); f == nil || f.Mode != fs.ModeSetuid|0o510 || f.Size != 3 || int(f.UID) != os.Getuid() || f != tree.Stat("file2") {
		t.Errorf("the link leads to %+v, and the hard link to %+v", f, tree.Stat("file2"))
	}

	before, err := Fingerprint(dir, "")
	testkit.Check(t, errors.Join(err, os.Chmod(file, 0o600)))
	if after, err := Fingerprint(dir, ""); err != nil || bytes.Equal(before, after) {
		t.Errorf("a change has left the fingerprint as it was, %v", err)
	}
}

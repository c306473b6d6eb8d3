//go:build unix

package atomicfile

import (
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func write(t *testing.T, path, text string) {
	t.Helper()
	must(t, Write(path, 0o600, writing(text)))
}

func TestDanglingLinksStayLinks(t *testing.T) {
	// The ".." counts from where the link "dir" leads.
	root := t.TempDir()
	must(t, os.MkdirAll(root+"/a/b", 0o777))
	must(t, os.Mkdir(root+"/a/out", 0o777))
	must(t, os.Symlink("a/b", root+"/dir"))
	must(t, os.Symlink("dir/../out/file", root+"/second"))
	must(t, os.Symlink(root+"/second", root+"/first"))
	write(t, root+"/first", "new")
	holds(t, root+"/a/out/file", "new")
	if info, _ := os.Stat(root + "/first"); info.Mode() != 0o600 {
		t.Errorf("the mode is %v", info.Mode())
	}
	if _, err := os.Readlink(root + "/first"); err != nil {
		t.Error(err)
	}
	must(t, os.Symlink("loop", root+"/loop"))
	if err := Write(root+"/loop", 0o600, writing("new")); err == nil {
		t.Error("a loop of links was written")
	}
}

func ownedBy(t *testing.T, uid, gid int, mode os.FileMode) (path string, check func()) {
	if os.Geteuid() != 0 {
		t.Skip("only root can give a file away")
	}
	path = existing(t, "the old text")
	must(t, os.Chown(path, uid, gid))
	must(t, os.Chmod(path, mode))
	return path, func() {
		t.Helper()
		info, err := os.Stat(path)
		must(t, err)
		if stat := info.Sys().(*syscall.Stat_t); int(stat.Uid) != uid || int(stat.Gid) != gid || info.Mode() != mode {
			t.Errorf("the file is %d:%d %v, and was %d:%d %v", stat.Uid, stat.Gid, info.Mode(), uid, gid, mode)
		}
	}
}

func TestRootKeepsTheOwner(t *testing.T) {
	path, checkOwner := ownedBy(t, 1234, 2345, 0o640)
	write(t, path, "new")
	holds(t, path, "new")
	checkOwner()
}

func TestAnotherUserKeepsTheOwner(t *testing.T) {
	path, checkOwner := ownedBy(t, 1234, 2345, 0o666)
	must(t, os.Chmod(filepath.Dir(path), 0o777))
	t.Chdir(filepath.Dir(path))
	if err := syscall.Seteuid(3456); err != nil {
		t.Skip("cannot become another user:", err)
	}
	defer func() { must(t, syscall.Seteuid(0)) }()
	for _, text := range []string{"short", "longer than any before"} {
		write(t, "file", text)
		holds(t, "file", text)
	}
	must(t, syscall.Seteuid(0))
	checkOwner()
}

func TestDescriptorIsWrittenWhereItStands(t *testing.T) {
	for _, flag := range []int{os.O_APPEND, os.O_TRUNC} {
		path := existing(t, "")
		log, err := os.OpenFile(path, os.O_WRONLY|flag, 0)
		must(t, err)
		defer log.Close()
		name, link := fmt.Sprint("/dev/fd/", log.Fd()), filepath.Join(t.TempDir(), "link")
		if _, err := os.Stat(name); err != nil {
			t.Skip("descriptors have no names here:", err)
		}
		must(t, os.Symlink(name, link))
		must(t, writing("1")(log))
		write(t, name, "2")
		write(t, link, "3")
		must(t, writing("4")(log))
		holds(t, path, "1234")
		if Replaceable(link) || !Replaceable(path) {
			t.Errorf("replaceable: %v by descriptor, %v by name", Replaceable(link), Replaceable(path))
		}
	}
}

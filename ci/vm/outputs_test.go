package vm

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/hostfile"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// FuzzOutputs has the guest name any file, and looks where it lands.
func FuzzOutputs(f *testing.F) {
	needUnix(f)
	for output := range int64(3) {
		for _, name := range []string{"", "a/b", "../x", "/x", "a/../../x", "link/x", "link", "link/../x", ".", "a\x00"} {
			f.Add(wire.FileHeader{Output: output, Size: 4, Name: name}.Encode())
			f.Add(wire.FileHeader{Output: output, Mode: fs.ModeDir, Name: name}.Encode())
		}
	}
	f.Add([]byte{1})
	f.Fuzz(func(t *testing.T, header []byte) {
		top := t.TempDir()
		file, dir := top+"/file", top+"/dir/"
		testkit.Check(t, os.Mkdir(dir, 0o777))
		testkit.Check(t, os.Symlink(top, dir+"link"))
		o := outputs{paths: []string{file, dir}, log: io.Discard}
		defer o.closeRoot()
		h, err := wire.ReadFileHeader(bytes.NewReader(header))
		if err != nil {
			return
		}
		within, name, err := o.destination(h)
		began := err == nil && o.write(within, name, h, strings.NewReader("data")) == nil
		landed := false
		filepath.WalkDir(top, func(name string, entry fs.DirEntry, err error) error {
			if name != top && !strings.HasPrefix(name+"/", file+"/") && !strings.HasPrefix(name+"/", dir) {
				t.Errorf("%s was made", name)
			}
			landed = landed || err != nil || entry.Type().IsRegular()
			return nil
		})
		if began && !landed && !h.Mode.IsDir() {
			t.Error("the file is nowhere")
		}
	})
}

func TestCopyingBackLosesNothing(t *testing.T) {
	needHost(t)
	dir := t.TempDir()
	var log bytes.Buffer
	o := outputs{shown: map[string]hostfile.Stamp{}, log: &log}
	for _, name := range []string{"plain", "read-only", "same", "edited", "cut"} {
		file := writeFile(t, dir, name, []byte("old"))
		testkit.Check(t, os.Chmod(file, 0o444))
		o.shown[file] = hostfile.Stat(file).Stamp
	}
	testkit.Check(t, errors.Join(os.Chmod(dir+"/plain", 0o640), os.Chmod(dir+"/edited", 0o644)))
	o.shown[dir+"/plain"] = hostfile.Stat(dir + "/plain").Stamp
	writeFile(t, dir, "earlier", []byte("old"))
	moved := writeFile(t, dir, "moved/f", []byte("old"))
	o.shown[moved] = hostfile.Stat(moved).Stamp
	elsewhere := filepath.Dir(writeFile(t, t.TempDir(), "moved/f", []byte("own")))
	testkit.Check(t, errors.Join(os.RemoveAll(dir+"/moved"), os.Rename(elsewhere, dir+"/moved")))
	time.Sleep(20 * time.Millisecond) // a file's times move in ticks
	writeFile(t, dir, "edited", []byte("the host's"))
	writeFile(t, dir, "made", []byte("the host's"))
	testkit.Check(t, os.Chtimes(writeFile(t, dir, "restored", []byte("the host's")), time.Time{}, time.Now().Add(-time.Hour)))
	for name, content := range map[string]string{
		"plain": "new", "read-only": "new", "same": "old", "edited": "new", "sub/tool": "new", "earlier": "new", "made": "new", "restored": "new", "moved/f": "new",
	} {
		testkit.Check(t, o.write(dir, name, wire.FileHeader{Size: 3, Mode: 0o755}, strings.NewReader(content)))
	}
	cut := io.MultiReader(strings.NewReader("half"), iotest.ErrReader(errors.New("timeout")))
	wantError(t, o.write(dir, "cut", wire.FileHeader{Size: 1 << 20}, cut), "timeout")

	want := map[string]string{
		"plain": "new", "read-only": "new", "same": "old", "sub/tool": "new", "cut": "old",
		"earlier": "old", "earlier.guest": "new", "moved/f": "own", "moved/f.guest": "new",
		"edited": "the host's", "edited.guest": "new", "made": "the host's", "made.guest": "new",
		"restored": "the host's", "restored.guest": "new",
	}
	for name, content := range want {
		wantFile(t, filepath.Join(dir, name), content)
	}
	for name, perm := range map[string]fs.FileMode{"plain": 0o600, "read-only": 0o400, "sub/tool": 0o700} {
		if info, err := os.Stat(filepath.Join(dir, name)); err != nil || info.Mode()&0o700 != perm {
			t.Errorf("%s: %v, %v; want %v for the owner", name, info.Mode(), err, perm)
		}
	}
	if entries, _ := os.ReadDir(dir); len(entries) != len(want)-1 || hostfile.Stat(dir+"/same").Stamp != o.shown[dir+"/same"] {
		t.Errorf("a file is left, or one that did not differ was replaced: %v", entries)
	}
	if !strings.Contains(log.String(), "edited changed on the host too, so the guest's is edited.guest") ||
		!strings.Contains(log.String(), "earlier is on the host, and the guest did not see it, so the guest's is earlier.guest") {
		t.Errorf("the log is %q", &log)
	}
}

func TestEachNameOfAHardLinkComesBack(t *testing.T) {
	needHost(t)
	dir := t.TempDir()
	file, names := writeFile(t, dir, "first", []byte("old")), []string{"first", "copied", "not copied", "edited"}
	for _, name := range names[1:] {
		testkit.Check(t, os.Link(file, filepath.Join(dir, name)))
	}
	stamp := hostfile.Stat(file).Stamp
	o := outputs{shown: map[string]hostfile.Stamp{file: stamp, dir + "/copied": stamp, dir + "/edited": stamp}, log: io.Discard}
	for _, name := range names {
		time.Sleep(20 * time.Millisecond) // a file's times move in ticks
		if name == "edited" {
			writeFile(t, dir, name, []byte("own"))
		}
		testkit.Check(t, o.write(dir, name, wire.FileHeader{Size: 3, Mode: 0o644}, strings.NewReader("new")))
	}
	for name, content := range map[string]string{"first": "new", "copied": "new", "not copied": "own", "not copied.guest": "new", "edited": "own", "edited.guest": "new"} {
		wantFile(t, filepath.Join(dir, name), content)
	}
}

func TestWhatTheGuestMadePrivateComesBackPrivate(t *testing.T) {
	needHost(t)
	dir := t.TempDir()
	o := outputs{shown: map[string]hostfile.Stamp{}, log: io.Discard}
	defer o.closeRoot()
	for _, c := range []struct {
		name, content     string
		host, guest, want fs.FileMode
	}{
		{"changed", "new", 0o644, 0o600, 0o600},
		{"only its mode", "old", 0o664, 0o640, 0o660},
		{"made anew", "new", 0o664, 0o644, 0o664},
		{"private on the host", "new", 0o600, 0o644, 0o600},
		{"new", "new", 0, 0o600, 0o600},
		{"new directory", "", 0, fs.ModeDir | 0o700, fs.ModeDir | 0o700},
		{"directory", "", fs.ModeDir | 0o755, fs.ModeDir | 0o700, fs.ModeDir | 0o700},
	} {
		file := filepath.Join(dir, c.name)
		if c.host.IsDir() {
			testkit.Check(t, os.Mkdir(file, c.host))
		} else if c.host != 0 {
			testkit.Check(t, os.Chmod(writeFile(t, dir, c.name, []byte("old")), c.host))
			o.shown[file] = hostfile.Stat(file).Stamp
			time.Sleep(20 * time.Millisecond) // a file's times move in ticks
		}
		testkit.Check(t, o.write(dir, c.name, wire.FileHeader{Size: int64(len(c.content)), Mode: c.guest}, strings.NewReader(c.content)))
		if info, err := os.Stat(file); err != nil || info.Mode() != c.want {
			t.Fatalf("%s: %v, %v; want %v", c.name, info, err, c.want)
		}
		if !c.want.IsDir() {
			wantFile(t, file, c.content)
		}
	}
}

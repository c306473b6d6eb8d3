package vm

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// FuzzOutputs has the guest name any file, and looks where it lands.
func FuzzOutputs(f *testing.F) {
	needUnix(f)
	for output := range uint32(3) {
		for _, name := range []string{"", "a/b", "../x", "/x", "a/../../x", "link/x", "link", "link/../x", ".", "a\x00"} {
			f.Add(wire.FileHeader{Output: output, Name: name}.Encode())
		}
	}
	f.Add([]byte{1})
	f.Fuzz(func(t *testing.T, header []byte) {
		top := t.TempDir()
		file, dir := top+"/file", top+"/dir/"
		check(t, os.Mkdir(dir, 0o777))
		check(t, os.Symlink(top, dir+"link"))
		o := outputs{paths: []string{file, dir}}
		began := o.begin(header) == nil
		if wrote := o.write([]byte("data")) == nil; wrote != began {
			t.Errorf("began: %v, wrote: %v", began, wrote)
		}
		check(t, o.close())
		landed := false
		filepath.WalkDir(top, func(name string, entry fs.DirEntry, err error) error {
			if name != top && name != file && !strings.HasPrefix(name+"/", dir) {
				t.Errorf("%s was made", name)
			}
			landed = landed || err != nil || entry.Type().IsRegular()
			return nil
		})
		if began && !landed {
			t.Error("the file is nowhere")
		}
	})
}

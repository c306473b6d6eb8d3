package vm

import (
	"debug/elf"
	"os"
	"path/filepath"
	"testing"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/elftest"
)

func TestWhichFilesReachTheGuest(t *testing.T) {
	needUnix(t)
	top := t.TempDir()
	const always, inTests, never = "always", "in tests", "never"
	files := map[string]string{
		"m/a/b/testdata/deep/f": always, "m/a/testdata/f": always, "m/testdata/f": always,
		"m/extra/f": always, "m/linked/f": always, "linked-file": always,
		"m/go.mod": inTests, "m/a/b/b_test.go": inTests,
		"testdata/f": never, "m/other/testdata/f": never, "m/a/a.go": never, "m/a/b/sub/f": never, "foreign/f": never,
	}
	for name := range files {
		writeFile(t, top, name, nil)
	}
	for link, target := range map[string]string{
		"dir": "../linked", "file": top + "/linked-file", "foreign": top + "/foreign", "loop": "loop", "self": ".", "dangling": "none",
	} {
		check(t, os.Symlink(target, filepath.Join(top, "m/testdata", link)))
		files["m/testdata/"+link] = always
	}
	for _, program := range []string{"tool", "b.test"} {
		v := Command(t.Context(), writeFile(t, top, program, elftest.Program(elf.EM_386).Bytes()))
		v.Dir, v.Files = top+"/m/a/b", []string{"../../extra", "testdata/deep/f"}
		p, err := newPlan(v)
		check(t, err)
		tree, err := p.jobTree()
		check(t, err)
		for name, when := range files {
			if want := when == always || (when == inTests && program == "b.test"); tree.Has(top+"/"+name) != want {
				t.Errorf("%s: want %s in the guest: %v", program, name, want)
			}
		}
	}
}

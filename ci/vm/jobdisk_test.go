package vm

import (
	"debug/elf"
	"os"
	"path/filepath"
	"testing"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/elftest"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ffs"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// guestFiles returns the tree that the program would see, and its job.
func guestFiles(t *testing.T, v *VM) (*ffs.Tree, *job) {
	t.Helper()
	p, err := newPlan(t.Context(), v)
	testkit.Check(t, err)
	tree := new(ffs.Tree)
	testkit.Check(t, p.port.bootFiles(nil).addMissing(tree))
	j, err := p.addJob(tree, nil)
	testkit.Check(t, err)
	return tree, j
}

func TestLinksResolveFromALinkedDirectory(t *testing.T) {
	needUnix(t)
	top := t.TempDir()
	writeFile(t, top, "deep/down/m/go.mod", nil)
	writeFile(t, top, "deep/down/m/shared/f", nil)
	writeFile(t, top, "deep/beside", nil)
	writeFile(t, top, "deep/down/m/pkg/testdata/plain", nil)
	for link, target := range map[string]string{
		"short": "deep/down/m", "deep/down/m/pkg/testdata/up": "../../../../beside",
		"deep/down/m/pkg/testdata/real": top + "/deep/down/m/shared", "deep/down/m/pkg/testdata/chain": top + "/short/pkg/testdata/up",
	} {
		testkit.Check(t, os.Symlink(target, filepath.Join(top, link)))
	}
	v := Command(t.Context(), writeFile(t, top, "tool", elftest.Program(elf.EM_386).Bytes()))
	v.Dir = top + "/short/pkg"
	tree, _ := guestFiles(t, v)
	for _, name := range []string{"plain", "up", "real/f", "chain"} {
		if tree.Stat(v.Dir+"/testdata/"+name) == nil {
			t.Errorf("testdata/%s leads nowhere", name)
		}
	}
}

func TestModuleAndPuts(t *testing.T) {
	needUnix(t)
	top := t.TempDir()
	for _, name := range []string{"m/go.mod", "m/other/f", "m/pkg/f", "m/.git/f", "m/cache/f", "conf/hosts"} {
		writeFile(t, top, name, []byte("mine"))
	}
	t.Setenv("NBVM_CACHE", top+"/m/cache")
	v := Command(t.Context(), writeFile(t, top, "tool", elftest.Program(elf.EM_386).Bytes()))
	v.Dir, v.Module = top+"/m/pkg", true
	v.Puts = []Put{{top + "/conf", "/etc"}, {"f", "/opt/new/name"}, {"f", "/bin"}, {"f", "sub/"}, {"..", "/app"}}
	tree, _ := guestFiles(t, v)
	for name, want := range map[string]bool{
		top + "/m/other/f": true, top + "/m/.git": false, top + "/m/cache": false,
		"/app/other/f": true, "/app/cache": false,
		"/etc/hosts": true, "/opt/new/name": true, "/bin/f": true, v.Dir + "/sub/f": true,
	} {
		if f := tree.Stat(name); (f != nil) != want || (want && f.Source == "") {
			t.Errorf("%s is %+v; want the host's: %v", name, f, want)
		}
	}
}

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
		testkit.Check(t, os.Symlink(target, filepath.Join(top, "m/testdata", link)))
		files["m/testdata/"+link] = always
	}
	for _, program := range []string{"tool", "b.test"} {
		v := Command(t.Context(), writeFile(t, top, program, elftest.Program(elf.EM_386).Bytes()))
		v.Dir, v.Files = top+"/m/a/b", []string{"../../extra", "testdata/deep/f"}
		tree, _ := guestFiles(t, v)
		for name, when := range files {
			if want := when == always || (when == inTests && program == "b.test"); tree.Has(top+"/"+name) != want {
				t.Errorf("%s: want %s in the guest: %v", program, name, want)
			}
		}
	}
}

func TestGuestMayReplaceOnlyWhatItWasShown(t *testing.T) {
	needUnix(t)
	top := realPath(t.TempDir())
	want := map[string]bool{"results": true, "out/deep/f": true, "out/covered": false, "out/.git/HEAD": false, "counters/old": false}
	for name := range want {
		writeFile(t, top, name, []byte("the host's"))
	}
	v := Command(t.Context(), writeFile(t, top, "tool", elftest.Program(elf.EM_386).Bytes()))
	v.Dir, v.Env, v.Outputs = top, []string{"GOCOVERDIR=counters"}, []string{"results", "out", "missing"}
	v.Files, v.Puts = []string{"out/covered"}, []Put{{"tool", "out/covered"}}
	tree, j := guestFiles(t, v)
	for name, want := range want {
		file := filepath.Join(top, name)
		_, shown := j.shown[file]
		if f := tree.Stat(file); shown != want || (f != nil && f.Source == file) != want {
			t.Errorf("%s counts as shown: %v, and the guest has %+v; want %v", name, shown, f, want)
		}
	}
}

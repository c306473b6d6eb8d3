package vm

import (
	"debug/elf"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/elftest"
)

func TestOutputsOfGoTest(t *testing.T) {
	needUnix(t)
	both := func(rewritten, added []string) []string { return append(rewritten, added...) }
	for args, want := range map[string]string{
		"-test.v=true -test.run=X test.trace=no":                             "",
		"-test.gocoverdir=/b/cov -test.coverprofile=/b/c.out":                "/b/c.out /b/cov/",
		"-test.outputdir=/o -test.cpuprofile=cpu --test.memprofile /m":       "/o/cpu /m",
		"-test.v -test.trace t -- -test.cpuprofile=no":                       "t",
		"-test.cpuprofile=/dev/stdout -test.trace=/dev/shm/t":                "/dev/shm/t",
		"-test.artifacts -test.outputdir=/o":                                 "/o/_artifacts/",
		"-test.artifacts=false -test.testlogfile=/log":                       "/log",
		"-test.blockprofile=old -test.blockprofile=b -test.mutexprofile=m -": "b m",
	} {
		if diff := cmp.Diff(want, strings.Join(both(testOutputs(strings.Fields(args), nil)), " ")); diff != "" {
			t.Errorf("%s:\n%s", args, diff)
		}
	}
	if diff := cmp.Diff([]string{"/c/"}, both(testOutputs([]string{""}, []string{"GOCOVERDIR=/c"}))); diff != "" {
		t.Error(diff)
	}
}

func TestCoverageSeesThePackagesThatATestDoesNotImport(t *testing.T) {
	needUnix(t)
	work := t.TempDir()
	fragment := writeFile(t, work, "b002/covmeta.1", nil)
	list := writeFile(t, work, "b001/gocoverdir/metafiles.txt", fmt.Appendf(nil, `{"ImportPaths":["m/b"],"MetaFileFragments":[%q]}`, fragment))
	v := Command(t.Context(), writeFile(t, work, "a.test", elftest.Program(elf.EM_386).Bytes()), "-test.gocoverdir="+filepath.Dir(list))
	v.Dir = t.TempDir()
	if tree, _ := guestFiles(t, v); !tree.Has(list) || !tree.Has(fragment) {
		t.Errorf("the guest has the list: %v, and what it names: %v", tree.Has(list), tree.Has(fragment))
	}
}

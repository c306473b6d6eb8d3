package vm

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestOutputsOfGoTest(t *testing.T) {
	needUnix(t)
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
		if diff := cmp.Diff(want, strings.Join(testOutputs(strings.Fields(args), nil), " ")); diff != "" {
			t.Errorf("%s:\n%s", args, diff)
		}
	}
	if diff := cmp.Diff([]string{"/c/"}, testOutputs([]string{""}, []string{"GOCOVERDIR=/c"})); diff != "" {
		t.Error(diff)
	}
}

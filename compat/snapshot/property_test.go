package snapshot_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// Save then load changes no answer: a kernel that is saved and loaded again
// every few steps still answers the recorded requests as the real one did.
func TestSaveAndLoadChangeNoAnswer(t *testing.T) {
	testkit.SkipIfShort(t)
	for _, test := range []struct {
		port, name string
		every      int
	}{{"amd64", "edges", 13}, {"i386", "edges", 17}, {"amd64", "random", 61}, {"amd64", "manual", 1}} {
		t.Run(fmt.Sprint(test.port, "/", test.name), func(t *testing.T) {
			recorded, err := trace.Load(filepath.Join("../../testdata/recordings", test.port, test.name+".trace.jsonl.gz"))
			testkit.Check(t, err)
			k := read(t, testkit.Recording(t, test.port+"/tree.jsonl"))
			for i, step := range recorded.Steps {
				if i%test.every == 0 {
					k = read(t, written(t, k.Image()))
				}
				got, err := step.Ask(k.As(compat.Caller{UID: step.UID}))
				testkit.Check(t, err)
				if diff := step.Diff(recorded.Port, *step.Answer, *got); diff != "" {
					t.Fatalf("line %d: %s", step.Line, diff)
				}
			}
		})
	}
}

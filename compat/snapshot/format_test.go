package snapshot_test

import (
	"os"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// The file has every key of the format's first version, which has to open whole for ever.
func TestFirstFormatVersionOpensWhole(t *testing.T) {
	text, err := os.ReadFile("../../testdata/formats/sysctl-tree-1.jsonl")
	testkit.Check(t, err)
	if diff := cmp.Diff(string(text), written(t, read(t, string(text)).Image())); diff != "" {
		t.Error(diff)
	}
}

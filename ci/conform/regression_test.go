package conform_test

import (
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// Each trace is a difference that Compare found, cut down and answered by a real kernel.
func TestPastDifferences(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.jsonl")
	if len(paths) == 0 {
		t.Fatal("no traces")
	}
	for _, path := range paths {
		if strconv.IntSize == 32 && strings.HasSuffix(path, "negative-size.amd64.jsonl") {
			continue // its lengths need a 64-bit int
		}
		recorded, err := trace.Load(path)
		testkit.Check(t, err)
		player := trace.NewPlayer(stock.New(stock.Options{Release: "7.99.10", Port: recorded.Port}))
		for _, step := range recorded.Steps {
			got, err := player.Play(&step)
			testkit.Check(t, err)
			if diff := step.Diff(recorded.Port, *step.Answer, *got); diff != "" {
				t.Errorf("%s:%d: %s", path, step.Line, diff)
			}
		}
	}
}

package trace_test

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func TestAFileWithAnswersIsTheOwners(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no modes")
	}
	for want, answer := range map[os.FileMode]*trace.Answer{0o644: nil, 0o600: {Len: 1, Out: []byte{7}}} {
		path := filepath.Join(t.TempDir(), "trace.jsonl")
		testkit.Check(t, os.WriteFile(path, nil, 0o644))
		testkit.Check(t, os.Chmod(path, 0o644))
		step := trace.Step{Request: abi.Request{MIB: []int32{1, 1}}, HasOld: true, OldLen: 1, Answer: answer}
		testkit.Check(t, trace.Save(path, &trace.Trace{Port: abi.AMD64, Steps: []trace.Step{step}}))
		info, err := os.Stat(path)
		testkit.Check(t, err)
		if info.Mode().Perm() != want {
			t.Errorf("with the answer %v the mode is %v", answer, info.Mode())
		}
	}
}

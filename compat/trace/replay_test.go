package trace_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

func eachRecording(t *testing.T, test func(t *testing.T, path string, recorded *trace.Trace)) {
	paths, _ := filepath.Glob("../../testdata/recordings/*/*.trace.jsonl.gz")
	if len(paths) != 44 {
		t.Fatalf("found %d recorded traces, want 44", len(paths))
	}
	for _, path := range paths {
		t.Run(filepath.Base(filepath.Dir(path))+"/"+filepath.Base(path), func(t *testing.T) {
			recorded, err := trace.Load(path)
			testkit.Check(t, err)
			test(t, path, recorded)
		})
	}
}

func TestEmulatorAnswersAsRecorded(t *testing.T) {
	testkit.SkipInGuest(t)
	eachRecording(t, func(t *testing.T, path string, recorded *trace.Trace) {
		if filepath.Base(path) == "writes.trace.jsonl.gz" {
			t.Skip("the writes are compared node by node, in package compat")
		}
		k, err := snapshot.Load(filepath.Join(filepath.Dir(path), "tree.jsonl.gz"), compat.Options{})
		testkit.Check(t, err)
		player, wrong := trace.NewPlayer(k), 0
		for _, step := range recorded.Steps {
			answer, err := player.Play(&step)
			if err != nil {
				t.Fatalf("line %d: %v", step.Line, err)
			}
			if step.Diff(recorded.Port, *step.Answer, *answer) == "" {
				continue
			}
			want, got := step.Comparable(recorded.Port, *step.Answer), step.Comparable(recorded.Port, *answer)
			t.Errorf("line %d: %.400s\n(-kernel +emulator):\n%s", step.Line, step, cmp.Diff(want, got))
			if wrong++; wrong == 3 {
				t.FailNow()
			}
		}
	})
}

func TestWriteKeepsEveryKey(t *testing.T) {
	testkit.SkipIfShort(t)
	eachRecording(t, func(t *testing.T, path string, recorded *trace.Trace) {
		var written bytes.Buffer
		testkit.Check(t, trace.Write(&written, recorded))
		file, err := os.Open(path)
		testkit.Check(t, err)
		defer file.Close()
		original, err := textfile.Read(file)
		testkit.Check(t, err)
		if want, got := objects(t, original), objects(t, written.Bytes()); !reflect.DeepEqual(want, got) {
			t.Errorf("(-recorded +written):\n%.2000s", cmp.Diff(want, got))
		}
	})
}

// objects decodes JSON Lines, and drops the keys that say what their absence does.
func objects(t *testing.T, text []byte) []map[string]string {
	var all []map[string]string
	for line := range bytes.Lines(text) {
		var raw map[string]json.RawMessage
		testkit.Check(t, json.Unmarshal(line, &raw))
		object := map[string]string{}
		for key, value := range raw {
			var s string
			if json.Unmarshal(value, &s) != nil {
				s = string(value)
			}
			if s != "0" || key != "flags" && key != "size" && key != "qv" && key != "log" {
				object[key] = s
			}
		}
		all = append(all, object)
	}
	return all
}

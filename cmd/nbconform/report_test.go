package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/ci/conform"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// at returns the JSON at a path such as "report.changes.0.name".
func at(t *testing.T, document, path string) string {
	t.Helper()
	raw := json.RawMessage(document)
	for key := range strings.SplitSeq(path, ".") {
		var list []json.RawMessage
		object := make(map[string]json.RawMessage)
		if json.Unmarshal(raw, &list) != nil {
			testkit.Check(t, json.Unmarshal(raw, &object))
		}
		for i, element := range list {
			object[fmt.Sprint(i)] = element
		}
		raw = object[key]
	}
	return strings.Join(strings.Fields(string(raw)), " ")
}

func TestJSON(t *testing.T) {
	tree := filepath.Join(t.TempDir(), "tree.jsonl")
	testkit.Check(t, os.WriteFile(tree, []byte(`{"name":"hw.ncpu","type":"int","value":4}
{"name":"kern.maxfiles","type":"int","flags":["readwrite"],"value":3404}`), 0o666))
	const steps = `{"format":"sysctl-trace/1","port":"amd64"}` + "\n" + `{"mib":[],"errno":0}`
	statuses := []string{exitOK: `"equal"`, exitDifferent: `"different"`, exitTrouble: `"trouble"`}
	for _, test := range []struct {
		args       string
		status     int
		path, want string
	}{
		{"abi-diff arm arm", exitOK, "report.changes", `[]`},
		{"abi-diff amd64 i386 timeval", exitDifferent, "report.changes.0.text", `"struct timeval: size changed from 16 to 12"`},
		{"abi-diff amd64", exitTrouble, "error", `"want OLD and NEW"`},
		{"abi-diff --colour", exitTrouble, "report", `null`},
		{"suite --tree TREE", exitOK, "report.checks.0.result", `"passed"`},
		{"random --tree TREE --requests 50 --seed 3", exitOK, "report.seed", `3`},
		{"random --tree TREE --save -", exitTrouble, "error", `"--save - and --json both need standard output"`},
		{"writes --tree TREE", exitOK, "report.nodes", `1`},
		{"check --tree TREE --show 0", exitDifferent, "report.traces.0.differences.0.line", `2`},
		{"vet --port arm --emit timeval", exitOK, "report.definitions.0.ports", `[ "arm" ]`},
		{"vet --port arm syscall", exitDifferent, "report.differences.0.package", `"syscall"`},
	} {
		if _, err := exec.LookPath("go"); err != nil && strings.HasSuffix(test.args, "syscall") {
			continue
		}
		words := strings.Fields(test.args)
		args := []string{words[0], "--json"}
		for _, word := range words[1:] {
			args = append(args, strings.Replace(word, "TREE", tree, 1))
		}
		var stdout, stderr strings.Builder
		status := run(args, streams{strings.NewReader(steps), &stdout, &stderr})
		out := stdout.String()
		if status != test.status || at(t, out, "status") != statuses[status] || at(t, out, test.path) != test.want {
			t.Errorf("%s: status %d, want %d and %s at %s\n%.2000s%s", test.args, status, test.status, test.want, test.path, out, &stderr)
		}
	}
}

func TestJSONOfADifferenceThatCannotBeSaved(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	testkit.Check(t, os.WriteFile(file, nil, 0o666))
	var stdout, stderr strings.Builder
	c := newOfflineCommand("random", "", streams{out: &stdout, err: &stderr})
	c.offerJSON()
	status := c.run([]string{"--json"}, func() error { return c.compare(brokenTarget(), conform.CompareOptions{Seed: 1}, file) })
	if text := at(t, stdout.String(), "report.difference.text"); status != exitTrouble || !strings.Contains(text, "EBUSY") || !strings.Contains(stderr.String(), "sysctl-trace/1") {
		t.Errorf("status %d, difference %s, and %d bytes on standard error", status, text, stderr.Len())
	}
}

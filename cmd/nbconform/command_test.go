package main

import (
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

type entry func(args []string, s streams) int

// expectOutput requires this status and standard output, and no diagnostics.
func expectOutput(t *testing.T, run entry, args []string, status int, want string) {
	t.Helper()
	var stdout, stderr strings.Builder
	if got := run(args, streams{out: &stdout, err: &stderr}); got != status || stderr.Len() > 0 {
		t.Errorf("%q: status %d, want %d; stderr %q", args, got, status, &stderr)
	}
	if diff := cmp.Diff(want, stdout.String()); diff != "" {
		t.Errorf("%q (-want +got):\n%s", args, diff)
	}
}

// expectTrouble requires status 2, a diagnostic that holds want, and no output.
func expectTrouble(t *testing.T, run entry, args []string, want string) {
	t.Helper()
	var stdout, stderr strings.Builder
	if got := run(args, streams{out: &stdout, err: &stderr}); got != exitTrouble || stdout.Len() > 0 || !strings.Contains(stderr.String(), want) {
		t.Errorf("%q: status %d, stdout %q, stderr %q; want %q", args, got, &stdout, &stderr, want)
	}
}

func TestHelp(t *testing.T) {
	for name, run := range map[string]entry{"layout": layout, "abi-diff": abiDiff, "vet": vetCode} {
		status, stdout := invoke("", name, "--help")
		for _, want := range []string{"usage: nbconform " + name, "Examples:", "Options:"} {
			if status != exitOK || !strings.Contains(stdout, want) {
				t.Errorf("%s --help: status %d, and no %q in %q", name, status, want, stdout)
			}
		}
		expectTrouble(t, run, []string{"--colour"}, "Try 'nbconform "+name+" --help'")
	}
}

func TestFailedWriteIsTrouble(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	if status := abiDiff([]string{"arm", "arm"}, streams{out: w, err: io.Discard}); status != exitTrouble {
		t.Errorf("status %d", status)
	}
}

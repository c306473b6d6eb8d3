package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/nbsysctl/nbsysctl/internal/health"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func TestMain(m *testing.M) {
	health.Main()
	time.Local = time.UTC // as in the recordings
	if lacksWait6() {
		os.Exit(m.Run())
	}
	testscript.Main(m, map[string]func(){"nbsysctl": main})
}

func lacksWait6() bool {
	release, _ := mibinfo.String("kern.osrelease")
	return strings.HasPrefix(release, "7.")
}

// needProcesses skips a test that starts nbsysctl where that cannot be done.
func needProcesses(t *testing.T) {
	if lacksWait6() {
		t.Skip("NetBSD 7 lacks wait6, which os/exec needs")
	}
	if err := exec.Command("nbsysctl", "--version").Run(); err != nil {
		t.Skipf("this test binary cannot start itself, as under a user-mode emulator for %s: %v", runtime.GOARCH, err)
	}
}

func TestScripts(t *testing.T) {
	needProcesses(t)
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/script",
		RequireExplicitExec: true,
		UpdateScripts:       os.Getenv("UPDATE_SCRIPTS") != "",
		Setup: func(env *testscript.Env) error {
			return os.WriteFile(filepath.Join(env.WorkDir, "tree.jsonl"), []byte(testkit.Recording(t, "amd64/tree.jsonl")), 0o644)
		},
	})
}

// A result is all that a run of the command shows.
type result struct {
	Stdout, Stderr string
	Status         int
}

// invoke runs the command in this process, under sysctl(8)'s name.
func invoke(args ...string) result {
	var stdout, stderr bytes.Buffer
	status := run("sysctl", args, strings.NewReader(""), &stdout, &stderr)
	return result{stdout.String(), stderr.String(), status}
}

// succeed returns the output of a run that has to succeed.
func succeed(t *testing.T, args ...string) string {
	t.Helper()
	r := invoke(args...)
	if r.Status != 0 {
		t.Fatalf("%q: status %d: %s", args, r.Status, r.Stderr)
	}
	return r.Stdout
}

// inScratch moves the test to an empty directory but for a copy of a recording.
func inScratch(t *testing.T, name string) {
	t.Chdir(t.TempDir())
	writeFile(t, name, testkit.Recording(t, "amd64/"+name))
}

func writeFile(t *testing.T, name, text string) {
	testkit.Check(t, os.WriteFile(name, []byte(text), 0o644))
}

package main

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/unix"
)

const recordings = "../../testdata/recordings"

func TestMain(m *testing.M) {
	if cannotWait() {
		os.Exit(m.Run())
	}
	testscript.Main(m, map[string]func(){"nbconform": main, "frailmachine": frailMachine})
}

// cannotWait tells whether this is a NetBSD without wait6, which os/exec needs.
func cannotWait() bool {
	release := make([]byte, 64)
	_, err := unix.Sysctl([]int32{abi.CTL_KERN, abi.KERN_OSRELEASE}, release, nil)
	return runtime.GOOS == "netbsd" && err == nil && bytes.HasPrefix(release, []byte("7."))
}

func TestScripts(t *testing.T) {
	if cannotWait() {
		t.Skip("NetBSD 7 lacks wait6, so no command can be run")
	}
	dir, err := filepath.Abs(recordings)
	testkit.Check(t, err)
	testscript.Run(t, testscript.Params{
		Dir: "testdata", RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("RECORDINGS", dir)
			return nil
		},
	})
}

// invoke runs a command line in this process, and returns all its output.
func invoke(stdin string, args ...string) (status int, output string) {
	var out strings.Builder
	return run(args, streams{strings.NewReader(stdin), &out, &out}), out.String()
}

func TestExitStatus(t *testing.T) {
	tree := recordings + "/amd64/tree.jsonl.gz"
	const header = `{"format":"sysctl-trace/1","port":"amd64"}` + "\n"
	for step, want := range map[string]int{`{"mib":[],"errno":22}`: exitOK, `{"mib":[],"errno":0}`: exitDifferent, `{"mib":[]}`: exitTrouble} {
		if status, output := invoke(header+step, "check", "--tree", tree); status != want {
			t.Errorf("%s: status %d, want %d\n%s", step, status, want, output)
		}
	}
}

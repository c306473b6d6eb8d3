package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func TestManyWritersLoseNoChange(t *testing.T) {
	needProcesses(t)
	inScratch(t, "tree.jsonl")
	writers := 16
	if os.Getenv("NBVM") == "1" {
		writers = 4 // each takes seconds in a guest
	}
	var wg sync.WaitGroup
	for i := range writers {
		wg.Go(func() {
			create := fmt.Sprintf("//create=vendor.n%d,type=int,value=%d", i, i)
			if out, err := exec.Command("nbsysctl", "--tree", "tree.jsonl", "-w", create).CombinedOutput(); err != nil {
				t.Errorf("writer %d: %v: %s", i, err, out)
			}
		})
	}
	wg.Wait()
	got := succeed(t, "--tree", "tree.jsonl", "vendor")
	for i := range writers {
		if !strings.Contains(got, fmt.Sprintf("vendor.n%d = %d\n", i, i)) {
			t.Errorf("the change of writer %d is lost", i)
		}
	}
	if files, _ := os.ReadDir("."); len(files) != 1 {
		t.Errorf("the directory holds %v, want only the tree", files)
	}
}

func TestReadOnlyTree(t *testing.T) {
	if os.Geteuid() == 0 || runtime.GOOS == "windows" {
		t.Skip("needs a user whom file modes stop")
	}
	inScratch(t, "tree.jsonl")
	testkit.Check(t, os.Chmod("tree.jsonl", 0o444))
	succeed(t, "--tree", "tree.jsonl", "kern.ostype")
	succeed(t, "--tree", "tree.jsonl", "-w", "net.inet.ip.ttl=64")
	got := invoke("--tree", "tree.jsonl", "-w", "net.inet.ip.ttl=1")
	if got.Status != 1 || !strings.Contains(got.Stderr, "the changes were not kept") {
		t.Errorf("got %+v", got)
	}
}

type brokenWriter struct{ err error }

func (b brokenWriter) Write([]byte) (int, error) { return 0, b.err }

func TestBrokenOutputKeepsChanges(t *testing.T) {
	inScratch(t, "tree.jsonl")
	for ttl, c := range []struct {
		err    error
		status int
		stderr string
	}{
		{&os.PathError{Op: "write", Path: "stdout", Err: syscall.EPIPE}, exitClosedPipe, ""},
		{errors.New("disk full"), 1, "sysctl: disk full\n"},
	} {
		var stderr strings.Builder
		args := []string{"--tree", "tree.jsonl", "-w", "kern", "net", "net", "net", fmt.Sprint("net.inet.ip.ttl=", ttl)}
		if status := run("sysctl", args, io.MultiReader(), brokenWriter{c.err}, &stderr); status != c.status || stderr.String() != c.stderr {
			t.Errorf("%v: status %d, stderr %q; want %d, %q", c.err, status, &stderr, c.status, c.stderr)
		}
		if got := succeed(t, "--tree", "tree.jsonl", "-n", "net.inet.ip.ttl"); got != fmt.Sprintln(ttl) {
			t.Errorf("%v: the ttl is %q, want %d", c.err, got, ttl)
		}
	}
}

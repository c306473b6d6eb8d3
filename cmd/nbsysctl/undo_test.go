package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func TestRunsAtOnceKeepEveryWayBack(t *testing.T) {
	t.Chdir(t.TempDir())
	testkit.Check(t, os.Mkdir("undo", 0o777))
	var want, got []string
	var wg sync.WaitGroup
	for i := range 8 {
		tree := fmt.Sprint("tree", i)
		writeFile(t, tree, fmt.Sprintf(`{"name":"n","type":"int","flags":["readwrite"],"value":%d}`, i))
		want = append(want, fmt.Sprint("n=", i))
		wg.Go(func() { invoke("--tree", tree, "--undo", "undo/old", "-w", "n=99") })
	}
	wg.Wait()
	names, _ := filepath.Glob("undo/old*")
	for _, name := range names {
		text, _ := os.ReadFile(name)
		got = append(got, strings.Split(string(text), "\n")[1:]...)
	}
	got = slices.DeleteFunc(got, func(line string) bool { return line == "" })
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("%v hold %v", names, got)
	}
}

func TestClosedPipeHidesNoRollback(t *testing.T) {
	inScratch(t, "tree.jsonl")
	args := []string{"--tree", "tree.jsonl", "--atomic", "-w", "net.inet.ip.ttl=1", "kern.maxproc=-5"}
	if status := run("sysctl", args, io.MultiReader(), brokenWriter{syscall.EPIPE}, io.Discard); status != exitFailure {
		t.Errorf("the status is %d", status)
	}
	args = []string{"--tree", "tree.jsonl", "--undo", "-", "-qw", "net.inet.ip.ttl=1"}
	if status := run("sysctl", args, io.MultiReader(), brokenWriter{syscall.EPIPE}, io.Discard); status != exitFailure {
		t.Errorf("without a way back, the status is %d", status)
	}
	if got := succeed(t, "--tree", "tree.jsonl", "-n", "net.inet.ip.ttl"); got != "64\n" {
		t.Errorf("the ttl is %s", got)
	}
}

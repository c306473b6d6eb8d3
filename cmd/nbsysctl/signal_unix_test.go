//go:build unix

package main

import (
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// interrupt signals a run that is stuck halfway through a file, at an output that
// nobody reads, and signals it again. It returns its last words.
func interrupt(t *testing.T, sig syscall.Signal, args ...string) string {
	t.Helper()
	long := strings.Repeat("x", 200)
	writeFile(t, "long.conf", "net.inet.ip.ttl=7\n//create=mine\n"+strings.Repeat("kern.domainname="+long+"\n", 600)+"net.inet.ip.ttl=8\n")
	var stderr strings.Builder
	cmd := exec.Command("nbsysctl", append(args, "-f", "long.conf")...)
	cmd.Stderr = &stderr
	stdout, err := cmd.StdoutPipe()
	testkit.Check(t, err)
	testkit.Check(t, cmd.Start())
	_, err = stdout.Read(make([]byte, 1))
	testkit.Check(t, err)
	testkit.Check(t, cmd.Process.Signal(sig))
	testkit.Check(t, cmd.Process.Signal(sig))
	_ = cmd.Wait() // its state tells
	if status := cmd.ProcessState.Sys().(syscall.WaitStatus); status.Signal() != sig && status.ExitStatus() != exitSignal+int(sig) {
		t.Errorf("%v: it ended with %v", sig, cmd.ProcessState)
	}
	lines := strings.Split(strings.TrimSpace(stderr.String()), "\n")
	return lines[len(lines)-1]
}

func checkSignals(t *testing.T, options ...string) {
	with := func(args ...string) []string { return slices.Concat(options, args) }
	before := succeed(t, with("net.inet.ip.ttl", "kern.domainname")...)
	writeFile(t, "old.conf", "earlier")
	for sig, name := range endingSignals {
		if signal.Ignored(sig) {
			continue // the child would ignore it too
		}
		got := interrupt(t, sig, with("--atomic", "--undo", "old.conf")...)
		if want := "nbsysctl: interrupted by " + name + ", so the old values were restored"; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
		if after := succeed(t, with("net.inet.ip.ttl", "kern.domainname")...); after != before || invoke(with("mine")...).Status == 0 {
			t.Errorf("%s leaves %s", name, after)
		}
		if text, _ := os.ReadFile("old.conf"); string(text) != "earlier" {
			t.Errorf("%s leaves the undo file as %q", name, text)
		}
	}

	// Without --atomic the lines so far stay, and the undo file takes them back.
	interrupt(t, syscall.SIGTERM, with("--undo", "old.conf")...)
	if got := succeed(t, with("-n", "net.inet.ip.ttl")...); got != "7\n" {
		t.Errorf("the ttl is %s", got)
	}
	succeed(t, with("-f", "old.conf")...)
	if after := succeed(t, with("net.inet.ip.ttl", "kern.domainname")...); after != before {
		t.Errorf("the undo leaves %s", after)
	}
}

func TestSignalRollsBack(t *testing.T) {
	testkit.SkipInGuest(t)
	needProcesses(t)
	inScratch(t, "tree.jsonl")
	checkSignals(t, "--tree", "tree.jsonl")
}

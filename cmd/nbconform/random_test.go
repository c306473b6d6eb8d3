package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// busy has the wrong errno for a parent that has children.
type busy struct{ abi.Kernel }

func (k busy) Sysctl(r abi.Request) (int, error) {
	n, err := k.Kernel.Sysctl(r)
	if err == abi.ENOTEMPTY {
		err = abi.EBUSY
	}
	return n, err
}

func brokenTarget() conform.Target {
	target := conform.Emulated(stock.New(stock.Options{}))
	target.Root = busy{target.Root}
	return target
}

func TestDifferenceReachesCheck(t *testing.T) {
	compare := func(save string) (stdout, stderr string, err error) {
		var out, errs strings.Builder
		err = newCommand("random", "", streams{out: &out, err: &errs}).compare(brokenTarget(), conform.CompareOptions{Seed: 1}, save)
		return out.String(), errs.String(), err
	}
	dir := t.TempDir()
	tree, steps := filepath.Join(dir, "tree.jsonl"), filepath.Join(dir, "trace.jsonl")
	report, _, err := compare(dir)
	if err != errDifferent || !strings.Contains(report, "nbconform check --tree "+tree+" "+steps) {
		t.Fatalf("%v\n%s", err, report)
	}
	if status, output := invoke("", "check", "--tree", tree, steps); status != exitDifferent || strings.Count(output, "want 16 (EBUSY), got 66") != 1 {
		t.Errorf("check: status %d\n%s", status, output)
	}

	var files string
	for _, path := range []string{tree, steps} {
		text, err := os.ReadFile(path)
		testkit.Check(t, err)
		files += string(text)
	}
	if stdout, stderr, err := compare("-"); err != errDifferent || stdout != files || !strings.Contains(stderr, "EBUSY") {
		t.Errorf("--save -: %v, %d bytes for %d\n%s", err, len(stdout), len(files), stderr)
	}
	if stdout, _, err := compare(filepath.Join(tree, "below a file")); err == nil || err == errDifferent || !strings.HasSuffix(stdout, files) {
		t.Errorf("a directory that cannot be made: %v, and %d bytes of output", err, len(stdout))
	}
}

func TestIsWider(t *testing.T) {
	for port, want := range map[abi.Port]bool{abi.I386: true, abi.AMD64: false} {
		k, err := compat.Restore(compat.Image{Port: port, Nodes: []compat.Entry{{Name: "vm.bufmem", Value: compat.Quad(1)}}}, compat.Options{})
		testkit.Check(t, err)
		if isWider(k) != want || isWider(stock.New(stock.Options{Port: port})) {
			t.Errorf("%v: want %v for a long of 8 bytes, and false for the stock machine", port, want)
		}
	}
}

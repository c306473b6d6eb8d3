//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// A limit on the size of files stands in for a full disk.
func TestFullDiskLeavesTheWayBack(t *testing.T) {
	needProcesses(t)
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("it needs a shell")
	}
	inScratch(t, "tree.jsonl")
	for blocks, want := range map[string]string{"0": "nothing was changed", "8": "the changes were not kept"} {
		writeFile(t, "old.conf", "earlier")
		out, err := exec.Command("sh", "-c", "ulimit -f "+blocks+"; exec nbsysctl --tree tree.jsonl --undo old.conf -w net.inet.ip.ttl=1").CombinedOutput()
		text, _ := os.ReadFile("old.conf")
		if names, _ := filepath.Glob("*"); err == nil || !strings.Contains(string(out), want) || string(text) != "earlier" || len(names) != 2 {
			t.Errorf("%s blocks: %v: %s\nleft %q among %v", blocks, err, out, text, names)
		}
	}
}

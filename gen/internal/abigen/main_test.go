package main

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestRefreshReproducesTheCommittedData(t *testing.T) {
	if version, _ := exec.Command("zig", "version").Output(); strings.TrimSpace(string(version)) != "0.15.2" {
		t.Skip("needs zig 0.15.2 on PATH, whose headers the committed data is from")
	}
	dir := t.TempDir()
	if err := run(t.Context(), []string{"refresh", "-data", dir}, io.Discard); err != nil {
		t.Fatal(err)
	}
	paths, _ := filepath.Glob(filepath.Join("..", "..", "data", "*"))
	if len(paths) == 0 {
		t.Fatal("no committed data")
	}
	for _, path := range paths {
		want, _ := os.ReadFile(path)
		if got, err := os.ReadFile(filepath.Join(dir, filepath.Base(path))); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s differs from a fresh one (%v)", path, err)
		}
	}
}

func TestFailureWritesNothing(t *testing.T) {
	for args, want := range map[string]string{
		"rebuild":                            "usage:",
		"refresh extra":                      "usage:",
		"refresh -port vax":                  `unknown port "vax"`,
		"refresh -include .":                 "-include needs -port",
		"refresh -port arm -include missing": "missing",
		"refresh -zig no-such-zig":           "needs zig",
		"generate":                           "amd64.btf",
	} {
		dir := t.TempDir()
		err := run(t.Context(), append(strings.Fields(args), "-data", dir), io.Discard)
		if left, _ := os.ReadDir(dir); err == nil || !strings.Contains(err.Error(), want) || len(left) > 0 {
			t.Errorf("%s: %v, leaving %v; want %q", args, err, left, want)
		}
	}
}

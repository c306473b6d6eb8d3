package gen

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func builtin(t *testing.T, port string) *ABI {
	t.Helper()
	a, err := Builtin(port)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestBuiltin(t *testing.T) {
	for _, port := range Ports() {
		a := builtin(t, port)
		if l, _ := a.Layout("sysctlnode"); a.Port() != port || a.Release() != "10.1" || l.Size != 96 {
			t.Errorf("%s: port %s of NetBSD %s, with a node of %d bytes", port, a.Port(), a.Release(), l.Size)
		}
		if !a.Has("kinfo_proc2") || !a.Has("CTL_KERN") || a.Has("kinfo_proc3") {
			t.Errorf("%s: Has is wrong", port)
		}
	}
	if _, err := Builtin("vax"); err == nil || !strings.Contains(err.Error(), "armeb") {
		t.Errorf("vax: %v, want the list of ports", err)
	}
}

func TestOpen(t *testing.T) {
	dir, want := t.TempDir(), builtin(t, "armeb")
	if err := want.m.Save(dir); err != nil {
		t.Fatal(err)
	}
	a, err := Open(filepath.Join(dir, "armeb.btf"))
	if err != nil {
		t.Fatal(err)
	}
	if changes := Compare(want, a); changes != nil {
		t.Errorf("the file differs from the embedded copy: %v", changes)
	}
}

func TestOpenNamesTheFile(t *testing.T) {
	lonely := filepath.Join(t.TempDir(), "lonely.btf")
	if err := os.WriteFile(lonely, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	for file, want := range map[string]string{lonely: "lonely.txt", "amd64.txt": "ends in .btf", "missing.btf": "missing.btf"} {
		if _, err := Open(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Open(%q): %v, want %q", file, err, want)
		}
	}
}

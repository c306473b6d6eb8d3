package vm

import (
	"bytes"
	"os"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestGuestEnv(t *testing.T) {
	got := guestEnv([]string{"A=old", "TMPDIR=/host", "B=", "PWD=/host", "A=new", "NBVM=0", "GOTMPDIR=/host"}, "/d")
	if diff := cmp.Diff([]string{"B=", "A=new", "PWD=/d", "NBVM=1"}, got); diff != "" {
		t.Error(diff)
	}
}

func TestSameWriter(t *testing.T) {
	dir := t.TempDir()
	open := func(name string) *os.File {
		f, err := os.Open(writeFile(t, dir, name, nil))
		check(t, err)
		t.Cleanup(func() { f.Close() })
		return f
	}
	var a, b bytes.Buffer
	if !sameWriter(&a, &a) || !sameWriter(open("x"), open("x")) {
		t.Error("one writer counts as two")
	}
	if sameWriter(&a, &b) || sameWriter(open("x"), open("y")) || sameWriter(writerFunc(a.Write), writerFunc(a.Write)) || sameWriter(nil, &a) {
		t.Error("two writers count as one")
	}
}

package vm

import (
	"bytes"
	"debug/elf"
	"os"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/elftest"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func TestGuestEnv(t *testing.T) {
	p := plan{VM: VM{
		Env: []string{"A=old", "TMPDIR=/host", "B=", "PWD=/host", "A=new", "NBVM=0", "GOTMPDIR=/host", "C=host"}, Dir: "/d",
		SetEnv: []string{"C=a=b", "TMPDIR=/var/tmp"},
	}}
	if diff := cmp.Diff([]string{"B=", "A=new", "PWD=/d", "NBVM=1", "C=a=b", "TMPDIR=/var/tmp"}, p.guestEnv()); diff != "" {
		t.Error(diff)
	}
}

func TestSameWriter(t *testing.T) {
	dir := t.TempDir()
	open := func(name string) *os.File {
		f, err := os.Open(writeFile(t, dir, name, nil))
		testkit.Check(t, err)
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

func TestPortAndItsLimits(t *testing.T) {
	needUnix(t)
	dir := t.TempDir()
	v := Command(t.Context(), writeFile(t, dir, "program", elftest.Program(elf.EM_386).Bytes()))
	v.MemoryMiB = 3072
	_, err := newPlan(t.Context(), v)
	wantError(t, err, "on i386 can use at most 2815")

	for _, kernel := range [][]byte{testKernel, gzipped(t, testKernel)} {
		v.Kernel = writeFile(t, dir, "kernel", kernel)
		if p, err := newPlan(t.Context(), v); err != nil || p.port.name != "amd64" {
			t.Errorf("a 386 program does not get the amd64 kernel that was named: %v", err)
		}
	}

	v = Command(t.Context(), writeFile(t, dir, "program", elftest.Program(elf.EM_ARM).Bytes()))
	v.CPUs = 9
	_, err = newPlan(t.Context(), v)
	wantError(t, err, "can use at most 8")
}

func TestEmptyNameIsNotTheWorkingDirectory(t *testing.T) {
	needUnix(t)
	for _, v := range []*VM{{Files: []string{""}}, {Outputs: []string{"a", ""}}} {
		_, err := newPlan(t.Context(), v)
		wantError(t, err, "is empty")
	}
}

package vm

import (
	"debug/elf"
	"os"
	"runtime"
	"testing"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/elftest"
)

func TestPortComesFromProgram(t *testing.T) {
	for _, want := range ports {
		_, got, err := findProgram(writeFile(t, t.TempDir(), "p", elftest.Program(want.machine).Bytes()))
		if got != want {
			t.Errorf("got %v, %v; want %s", got, err, want.name)
		}
	}
}

func TestUnfitPrograms(t *testing.T) {
	foreign := elftest.Program(elf.EM_386)
	foreign.OSABI = elf.ELFOSABI_FREEBSD
	for _, c := range []struct {
		file []byte
		want string
	}{
		{foreign.Bytes(), "not a NetBSD program"},
		{[]byte("#!/bin/sh\n"), "not a NetBSD program"},
		{elftest.Program(elf.EM_VAX).Bytes(), "EM_VAX"},
	} {
		_, _, err := findProgram(writeFile(t, t.TempDir(), "p", c.file))
		wantError(t, err, c.want)
	}
	_, _, err := findProgram(t.TempDir())
	wantError(t, err, "no such program")
	if self, err := os.Executable(); err == nil && runtime.GOOS != "netbsd" {
		_, _, err = findProgram(self)
		wantError(t, err, "a program for "+runtime.GOOS)
	}
}

func TestBareNameFindsWhatGoInstalled(t *testing.T) {
	bin := t.TempDir()
	t.Setenv("PATH", bin)
	t.Setenv("GOARCH", "arm")
	writeFile(t, bin, "some-tool", []byte("the host's build"))
	for _, p := range []*port{ports[1], ports[3]} { // any port, and then GOARCH's
		want := writeFile(t, bin, "netbsd_"+p.goarch+"/some-tool", elftest.Program(p.machine).Bytes())
		if got, _, err := findProgram("some-tool"); got != want {
			t.Errorf("got %s, %v; want %s", got, err, want)
		}
	}
}

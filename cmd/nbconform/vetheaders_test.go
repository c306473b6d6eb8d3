package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// sourceTree arranges zig's headers for amd64 as NetBSD's source does.
func sourceTree(t *testing.T) string {
	machine, shared := zigTree(t)
	top := t.TempDir()
	move := func(from, to, installed string) {
		to = filepath.Join(top, to)
		testkit.Check(t, os.MkdirAll(filepath.Dir(to), 0o777))
		testkit.Check(t, os.Rename(from, to))
		makefile := "INCSDIR= /usr/include/" + installed + "\n"
		testkit.Check(t, fs.WalkDir(os.DirFS(to), ".", func(name string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				makefile += fmt.Sprintf("INCS+= %s\n", name)
			}
			return err
		}))
		testkit.Check(t, os.WriteFile(filepath.Join(to, "Makefile"), []byte(makefile), 0o666))
	}
	testkit.Check(t, os.RemoveAll(filepath.Join(shared, "machine")))
	move(filepath.Join(machine, "amd64"), "sys/arch/amd64/include", "amd64")
	move(filepath.Join(shared, "sys"), "sys/sys", "sys")
	move(shared, "include", "")
	// The kernel's source may come without libc's.
	for _, name := range []string{"stdio.h", "pthread_types.h"} {
		testkit.Check(t, os.Remove(filepath.Join(top, "include", name)))
	}
	return top
}

func TestSourceTree(t *testing.T) {
	top := sourceTree(t)
	expectOutput(t, abiDiff, []string{"amd64", top}, exitOK,
		heading("amd64", "amd64", top, "amd64")+"no changes\n"+everything(t, "amd64", -stated))

	editHeader(t, top, "sys/sys/wait.h", "WSTOPPED\t0x00000002", "WSTOPPED 0x7f")
	editHeader(t, top, "sys/sys/uio.h", "struct iovec {", "struct iovec { long intruder;")
	editHeader(t, top, "sys/sys/wdog.h", "#define", "#error broken\n#define")
	status, output := invoke("", "vet", "--headers", top, "--port", "amd64", "syscall")
	for _, want := range []string{"syscall.Iovec [amd64]: size is 16, C's struct iovec has 24\n", "since they do not compile: sys/wdog.h\n"} {
		if status != exitDifferent || !strings.Contains(output, want) || strings.Contains(output, "WSTOPPED") {
			t.Fatalf("status %d, and WSTOPPED or no %q in:\n%s", status, want, output)
		}
	}
	expectTrouble(t, vetCode, []string{"--headers", top, "--port", "arm64", "syscall"}, "incomplete")

	testkit.Check(t, os.Remove(filepath.Join(top, "sys", "sys", "resource.h")))
	expectTrouble(t, abiDiff, []string{"amd64", top}, "sys/resource.h")
}

func TestDiffWhole(t *testing.T) {
	args := []string{"--whole", "i386", "arm", "timex", "BIOCGRTIMEOUT"}
	expectOutput(t, abiDiff, args, exitDifferent, heading("i386", "i386", "arm", "arm")+
		"BREAK   BIOCGRTIMEOUT: changed from 0x400c427b to 0x4010427b\n1 breaking, 0 appended\ncompared 1 struct and 1 constant\n")
	expectTrouble(t, abiDiff, []string{"--whole", "amd64", "sparc64"}, "not one of Go's ports")
	expectTrouble(t, abiDiff, []string{"--whole", "amd64", "amd64.btf"}, "only the sysctl interface")
}

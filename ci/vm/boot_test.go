package vm

import (
	"bytes"
	"debug/elf"
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/elftest"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func TestBootFailures(t *testing.T) {
	for scene, want := range map[string][]string{
		"refuse": {"QEMU ended", "exit status 1", "unsupported machine type"},
		"failed": {"in the guest: mount tmpfs"},
		"[   1.5] panic: init died (signal 0, exit 2)\n":        {"init died;", "exit 2"},
		"[   1.5] cannot mount root, error = 79\nroot device: ": {"cannot mount its root", "error = 79"},
	} {
		t.Run(want[0], func(t *testing.T) {
			err := fakeVM(t, scene).Run()
			wantError(t, err, want...)
			if _, ok := errors.AsType[*ExitError](err); ok {
				t.Error("the failure counts as the program's")
			}
		})
	}
}

func TestBootThatNeverEnds(t *testing.T) {
	v := fakeVM(t, "")
	v.BootTimeout = 200 * time.Millisecond
	wantError(t, v.Run(), "did not boot within 200ms", "console is empty")
}

func TestRefusedBeforeBoot(t *testing.T) {
	write := func(v *VM, data []byte) string { return writeFile(t, v.Dir, "file", data) }
	for want, change := range map[string]func(*testing.T, *VM){
		"install the package qemu-system-x86": func(t *testing.T, v *VM) { t.Setenv("PATH", v.Dir+"/none") },
		"it is for i386, and the program is for amd64": func(_ *testing.T, v *VM) {
			v.Kernel = write(v, elftest.LaterKernel(elf.EM_386, nil).Bytes())
		},
		"file: not a NetBSD kernel": func(_ *testing.T, v *VM) { v.Kernel = write(v, []byte("text")) },
		"but not a NetBSD kernel":   func(_ *testing.T, v *VM) { v.Kernel = v.Path },
		"cannot unpack":             func(t *testing.T, v *VM) { v.Kernel = write(v, gzipped(t, testKernel)[:40]) },
		"not a regular file":        func(_ *testing.T, v *VM) { v.Kernel = os.DevNull },
		"give an absolute path":     func(_ *testing.T, v *VM) { v.Kernel = "missing" },
		"missing: no such file":     func(_ *testing.T, v *VM) { v.Files = []string{"missing"} },
		"NUL":                       func(_ *testing.T, v *VM) { v.Args = []string{"\x00"} },
		"needs at least 128":        func(_ *testing.T, v *VM) { v.MemoryMiB = 16 },
		"want 64 MiB to 1024 GiB":   func(_ *testing.T, v *VM) { v.DiskMiB = 63 },
		"of 64 MiB (--disk enlarges it)": func(t *testing.T, v *VM) {
			v.DiskMiB, v.Files = 64, []string{write(v, nil)}
			testkit.Check(t, os.Truncate(v.Files[0], 1<<30))
		},
		`"A" sets no variable`:                     func(_ *testing.T, v *VM) { v.SetEnv = []string{"A"} },
		"sets no node":                             func(_ *testing.T, v *VM) { v.Sysctls = []string{"kern.maxproc = 9"} },
		"out of range":                             func(_ *testing.T, v *VM) { v.UID = -1 },
		"unknown accelerator":                      func(_ *testing.T, v *VM) { v.Accel = "tcg,thread=single" },
		"file/f cannot come back: not a directory": func(_ *testing.T, v *VM) { v.Outputs = []string{write(v, nil) + "/f"} },
		"it is not a directory":                    func(_ *testing.T, v *VM) { v.Outputs = []string{v.Path + "/"} },
		"neither a regular file":                   func(_ *testing.T, v *VM) { v.Outputs = []string{os.DevNull} },
		"/sbin/init is nbvm's own":                 func(_ *testing.T, v *VM) { v.Puts = []Put{{v.Path, "/sbin/init"}} },
		"would be hidden":                          func(_ *testing.T, v *VM) { v.Puts = []Put{{v.Path, "/proc/x"}} },
		"no go.mod":                                func(_ *testing.T, v *VM) { v.Module = true },
		"70000 is no port":                         func(_ *testing.T, v *VM) { v.Publish = []Forward{{70000, 80}} },
		"is no set":                                func(_ *testing.T, v *VM) { v.Sets = []string{"../base"} },
		"not a tar archive":                        func(_ *testing.T, v *VM) { v.Root = write(v, []byte("text")) },
		"the guest has no sh":                      func(t *testing.T, v *VM) { v.Root, v.Path = t.TempDir(), "sh" },
		"with --sets base or --root": func(_ *testing.T, v *VM) {
			dynamic := elftest.Program(elf.EM_X86_64)
			dynamic.Segments = append(dynamic.Segments, elftest.Segment{Type: elf.PT_INTERP})
			v.Path = write(v, dynamic.Bytes())
		},
		"the go command is needed": func(t *testing.T, v *VM) {
			t.Setenv("PATH", v.Dir)
			t.Setenv("NBVM_CACHE", t.TempDir())
		},
	} {
		t.Run(want, func(t *testing.T) {
			v := fakeVM(t, "echo")
			change(t, v)
			wantError(t, v.Run(), want)
		})
	}
}

func TestKernelFromEnvironment(t *testing.T) {
	v := fakeVM(t, "echo")
	t.Setenv("NBVM_KERNEL", os.DevNull)
	t.Setenv("NBVM_KERNEL_AMD64", writeFile(t, v.Dir, "kernel.gz", gzipped(t, testKernel)))
	var log bytes.Buffer
	v.Kernel, v.Release, v.Log = "", "9.4", &log
	wantExit(t, v.Run(), 3, 0)
	if !strings.Contains(log.String(), "kernel.gz, not release 9.4") {
		t.Errorf("the log is %q", &log)
	}
}

func TestUnusedHardwareIsRefused(t *testing.T) {
	v := fakeVM(t, "few CPUs")
	v.CPUs = 2
	wantError(t, v.Run(), "uses only 1 of 2 CPUs")
	v = fakeVM(t, "few CPUs")
	v.MemoryMiB = 2048
	wantError(t, v.Run(), "uses only 1024 of 2048 MiB")
}

package main

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/nbsysctl/nbsysctl/ci/vm"
)

func TestParseFlags(t *testing.T) {
	var got vm.VM
	opts, err := parseFlags(&got, "", strings.Fields(
		"--kernel k --cpus=2 --memory 2G --uid 7 --file a,b --file c --output o --timeout 90s --disk 1T --env A=1,2 --sysctl b=3 --go prog --cpus 9 -test.v"))
	want := vm.VM{
		Path: "prog", Args: []string{"--cpus", "9", "-test.v"}, Kernel: "k", CPUs: 2, MemoryMiB: 2048, UID: 7,
		DiskMiB: 1 << 20, SetEnv: []string{"A=1,2"}, Sysctls: []string{"b=3"}, Go: true,
		Files: []string{"a,b", "c"}, Outputs: []string{"o"}, Timeout: 90 * time.Second, BootTimeout: 2 * time.Minute,
	}
	if diff := cmp.Diff(want, got, cmpopts.IgnoreUnexported(vm.VM{})); err != nil || diff != "" || opts.tty {
		t.Errorf("%v, %+v\n%s", err, opts, diff)
	}
}

func TestPresetFlags(t *testing.T) {
	var got vm.VM
	opts, err := parseFlags(&got, "--sets base,etc\r\n\t--put 'a b:c:/d:e' --cpus 2 --kernel k --gdb 9\r\n", strings.Fields(
		"--release 9.5 --cpus 3 --publish 80,81:82 --net --module --fresh --qemu-arg -S --boot-timeout 1s sh"))
	want := vm.VM{
		Path: "sh", Args: []string{}, Kernel: "k", Release: "9.5", Sets: []string{"base", "etc"}, CPUs: 3, MemoryMiB: 1024, DiskMiB: 16384,
		Puts: []vm.Put{{Source: "a b:c", Target: "/d:e"}}, Publish: []vm.Forward{{Host: 80, Guest: 80}, {Host: 81, Guest: 82}},
		Net: true, Module: true, Fresh: true, QEMUArgs: []string{"-S"}, GDBPort: 9, BootTimeout: time.Second,
	}
	if diff := cmp.Diff(want, got, cmpopts.IgnoreUnexported(vm.VM{})); err != nil || diff != "" || !opts.tty {
		t.Errorf("%v, %+v\n%s", err, opts, diff)
	}

	got = vm.VM{}
	if _, err := parseFlags(&got, "--kernel k", strings.Fields("--release 9.5 --gdb p")); err != nil || got.Kernel != "" || got.GDBPort != 1234 {
		t.Errorf("kernel %q, port %d, %v", got.Kernel, got.GDBPort, err)
	}
	for preset, want := range map[string]string{"--net sh": "not a flag", "--root 'a": "quote", "--net; --fresh": "must be quoted", "--colour": "unknown flag"} {
		if _, err := parseFlags(new(vm.VM), preset, []string{"p"}); err == nil || !strings.Contains(err.Error(), "NBVM_FLAGS: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", preset, err, want)
		}
	}
}

func TestTildeIsTheHomeDirectory(t *testing.T) {
	home, err := os.UserHomeDir()
	if err != nil {
		t.Skip(err)
	}
	var v vm.VM
	_, err = parseFlags(&v, "--kernel ~/k --root=~ --put ~/a:~/b", strings.Fields("--file ~x --output ~/o/ p"))
	got := []string{v.Kernel, v.Root, v.Puts[0].Source, v.Puts[0].Target, v.Files[0], v.Outputs[0]}
	if diff := cmp.Diff([]string{home + "/k", home, home + "/a", home + "/b", "~x", home + "/o/"}, got); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
}

func TestBadFlags(t *testing.T) {
	for args, want := range map[string]string{
		"":                           "no program",
		"--kernel k --release 9.4 p": "not both",
		"--cpus 0 p":                 "--cpus",
		"--memory 1P p":              "--memory 1P",
		"--memory -5 p":              "--memory -5",
		"--disk 1.5G p":              "--disk 1.5G",
		"--timeout -1s p":            "negative",
		"--put file p":               "want SRC:DST",
		"--publish 0.0.0.0:80:80 p":  "want a port of 127.0.0.1",
		"--gdb=0 p":                  "no port",
		"--colour p":                 "unknown flag",
	} {
		if _, err := parseFlags(new(vm.VM), "", strings.Fields(args)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", args, err, want)
		}
	}
}

func TestHelpAndVersion(t *testing.T) {
	for flag, want := range map[string]string{"-h": "--kernel FILE ", "--help": "NBVM_CACHE", "--version": "nbvm "} {
		if opts, err := parseFlags(new(vm.VM), "", []string{flag}); err != nil || !strings.Contains(opts.print, want) {
			t.Errorf("%s: %v, %q", flag, err, opts.print)
		}
	}
}

func FuzzParseSize(f *testing.F) {
	for _, seed := range []string{"512", "512M", "2g", "1GiB", "G", "99999999G"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, size string) {
		if mib, err := parseSize("--memory", size); (err == nil) != (mib > 0) {
			t.Errorf("%q is %d MiB, %v", size, mib, err)
		}
	})
}

package main

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/nbsysctl/nbsysctl/ci/vm"
)

func TestParseFlags(t *testing.T) {
	var got vm.VM
	opts, err := parseFlags(&got, strings.Fields(
		"--kernel k --cpus=2 --memory 2G --uid 7 --file a,b --file c --output o --timeout 90s prog --cpus 9 -test.v"))
	want := vm.VM{
		Path: "prog", Args: []string{"--cpus", "9", "-test.v"}, Kernel: "k", CPUs: 2, MemoryMiB: 2048, UID: 7,
		Files: []string{"a,b", "c"}, Outputs: []string{"o"}, BootTimeout: 2 * time.Minute,
	}
	if diff := cmp.Diff(want, got, cmpopts.IgnoreUnexported(vm.VM{})); err != nil || diff != "" || opts.timeout != 90*time.Second {
		t.Errorf("%v, %+v\n%s", err, opts, diff)
	}
}

func TestBadFlags(t *testing.T) {
	for args, want := range map[string]string{
		"":                           "no program",
		"--kernel k --release 9.4 p": "not both",
		"--cpus 0 p":                 "--cpus",
		"--memory 1T p":              "--memory 1T",
		"--memory -5 p":              "--memory -5",
		"--timeout -1s p":            "negative",
		"--colour p":                 "unknown flag",
	} {
		if _, err := parseFlags(new(vm.VM), strings.Fields(args)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", args, err, want)
		}
	}
}

func TestHelpAndVersion(t *testing.T) {
	for flag, want := range map[string]string{"-h": "--kernel FILE ", "--help": "NBVM_CACHE", "--version": "nbvm "} {
		if opts, err := parseFlags(new(vm.VM), []string{flag}); err != nil || !strings.Contains(opts.print, want) {
			t.Errorf("%s: %v, %q", flag, err, opts.print)
		}
	}
}

func FuzzParseMemory(f *testing.F) {
	for _, seed := range []string{"512", "512M", "2g", "1GiB", "G", "99999999G"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, size string) {
		if mib, err := parseMemory(size); (err == nil) != (mib > 0) {
			t.Errorf("%q is %d MiB, %v", size, mib, err)
		}
	})
}

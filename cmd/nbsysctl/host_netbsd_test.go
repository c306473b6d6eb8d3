package main

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

func TestHostSnapshotListsAsTheKernel(t *testing.T) {
	testkit.NeedGuest(t)
	t.Chdir(t.TempDir())
	writeFile(t, "host.jsonl", succeed(t, "--secrets", "--save", "-"))
	live := succeed(t, "-a")
	if diff := cmp.Diff(steady(live), steady(succeed(t, "--tree", "host.jsonl", "-a"))); diff != "" {
		t.Errorf("(-kernel +snapshot):\n%s", diff)
	}
	writeFile(t, "host.txt", live)
	if diff := cmp.Diff(live, succeed(t, "--tree", "host.txt", "-a")); diff != "" {
		t.Errorf("(-kernel +dump):\n%s", diff)
	}
	if !strings.Contains(live, "\nkern.consdev = ") {
		t.Error("the listing lacks kern.consdev")
	}
}

func TestHostDecode(t *testing.T) {
	osrelease, _ := mibinfo.String("kern.osrelease")
	got := succeed(t, "--decode", "kern.proc2", "kern.proc_args", "kern.evcnt", "net."+release.Nearest(osrelease).RouteNode+".rtable")
	for _, want := range []string{fmt.Sprintf("].p_pid = %d\n", os.Getpid()), "].argv[0] = " + os.Args[0] + "\n", "].ev_count = ", "].name = lo0\n"} {
		if !strings.Contains(got, want) {
			t.Errorf("the output lacks %q", want)
		}
	}
}

// The handler of kern.hashstat writes all of its records, however small the buffer.
func TestHostHashstat(t *testing.T) {
	size, err := mibinfo.Default().Read("kern.hashstat", nil)
	if err != nil {
		t.Skip("this kernel has no kern.hashstat:", err)
	}
	if got := succeed(t, "-r", "kern.hashstat"); len(got) != size {
		t.Errorf("got %d bytes, want %d", len(got), size)
	}
	for _, operand := range []string{"kern.hashstat=1", "//create=kern.hashstat.x", "//describe=kern.hashstat.1=x", "//destroy=kern.hashstat.1"} {
		if got := invoke("-w", operand); got.Status != 1 {
			t.Errorf("%s: got %+v", operand, got)
		}
	}
}

func TestHostCheckChangesNothing(t *testing.T) {
	before := succeed(t, "-n", "net.inet.ip.ttl")
	got := invoke("--uid", "0", "--check", "net.inet.ip.ttl=7", "kern.ostype=x")
	if got.Status != 1 || !strings.Contains(got.Stdout, " -> 7\n") || !strings.Contains(got.Stderr, "read-only") {
		t.Errorf("got %+v", got)
	}
	if after := succeed(t, "-n", "net.inet.ip.ttl"); after != before {
		t.Errorf("the ttl went from %s to %s", before, after)
	}
}

func TestHostSnapshotIsTheOwners(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "--save", "host.jsonl")
	if info, err := os.Stat("host.jsonl"); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestHostSignalRollsBack(t *testing.T) {
	testkit.NeedGuestRoot(t)
	needProcesses(t)
	t.Chdir(t.TempDir())
	checkSignals(t)
}

// Each size is at a boundary that a check names, or just beyond it.
func TestHostSocketsBreakAsTheCheckSays(t *testing.T) {
	testkit.NeedGuestRoot(t)
	for parent, kind := range map[string][2]int{
		"net.inet.tcp": {syscall.AF_INET, syscall.SOCK_STREAM}, "net.inet6.tcp6": {syscall.AF_INET6, syscall.SOCK_STREAM},
		"net.inet.udp": {syscall.AF_INET, syscall.SOCK_DGRAM}, "net.inet6.udp6": {syscall.AF_INET6, syscall.SOCK_DGRAM},
		"net.local.stream": {syscall.AF_UNIX, syscall.SOCK_STREAM}, "net.local.dgram": {syscall.AF_UNIX, syscall.SOCK_DGRAM},
	} {
		for _, name := range []string{parent + ".sendspace", parent + ".recvspace"} {
			if _, err := mibinfo.Int(name); err != nil {
				continue // an older release lacks it
			}
			for _, size := range []int{-1, 0, 29, 209715, 209716, 233016, 233017} {
				file := &conf.File{Lines: []conf.Line{{Name: name, Value: fmt.Sprint(size)}}}
				plan := conf.NewPlan(mibinfo.Default(), file)
				harms := plan.Harms()
				_, err := plan.Apply()
				testkit.Check(t, err)
				fd, broken := syscall.Socket(kind[0], kind[1], 0)
				syscall.Close(fd)
				_, err = plan.Rollback()
				testkit.Check(t, err)
				if (broken != nil) != (len(harms) > 0) {
					t.Errorf("%s=%d: a socket gives %v, and the harms are %v", name, size, broken, harms)
				}
			}
		}
	}
}

func TestHostRandomTuning(t *testing.T) {
	if level, _ := mibinfo.Int("kern.securelevel"); os.Getenv("NBVM") != "1" || os.Geteuid() != 0 || level > 0 {
		t.Skip("needs root on a fresh, disposable kernel: run it under nbvm")
	}
	t.Chdir(t.TempDir())
	succeed(t, "--save", "fresh.jsonl")
	for seed := range *seeds {
		checkTuning(t, randomTuning(mibinfo.Default(), seed))
	}
	succeed(t, "--diff", "--shape", "fresh.jsonl")
}

func TestHostShowsTheCallersFileLimit(t *testing.T) {
	needProcesses(t)
	var limit syscall.Rlimit
	testkit.Check(t, syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit))
	defer syscall.Setrlimit(syscall.RLIMIT_NOFILE, &limit)
	testkit.Check(t, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Cur: 77, Max: limit.Max}))
	if got, err := exec.Command("nbsysctl", "-n", "proc.curproc.rlimit.descriptors.soft").Output(); string(got) != "77\n" {
		t.Errorf("got %q, %v; want 77", got, err)
	}
}

// TestHostRecordedCommands raises the securelevel for good, so no test that
// changes the kernel may follow it.
func TestHostRecordedCommands(t *testing.T) {
	osrelease, _ := mibinfo.String("kern.osrelease")
	switch level, _ := mibinfo.Int("kern.securelevel"); {
	case os.Getenv("NBVM") != "1" || os.Geteuid() != 0 || level > 0:
		t.Skip("needs root on a fresh, disposable kernel: run it under nbvm")
	case osrelease != "7.99.10" || runtime.GOARCH != "amd64":
		t.Skipf("the recording is of 7.99.10 on amd64, not of %s on %s", osrelease, runtime.GOARCH)
	}
	if err := mibinfo.Default().SetString("kern.hostname", ""); err != nil { // as on the recorded machine
		t.Fatal(err)
	}
	commands := testkit.Lines[recordedCommand](t, "amd64/commands.jsonl")
	t.Chdir(t.TempDir())
	// A node's version and dynamic number depend on the devices that attached before it.
	numbering := regexp.MustCompile(`ver=\d+|\b1[34]\d\d\b`)
	ran := 0
	for _, c := range commands {
		if slices.ContainsFunc(c.Args, func(arg string) bool { return arg == "kern.version" || strings.HasPrefix(arg, "hw.physmem") }) {
			continue // the build date and the size of memory
		}
		got := asUser(t, c.UID, func() result { return c.replay(t) })
		if strings.HasPrefix(c.Args[0], "-M") {
			c.Stdout, got.Stdout = numbering.ReplaceAllString(c.Stdout, "#"), numbering.ReplaceAllString(got.Stdout, "#")
		}
		if diff := cmp.Diff(c.result, got); diff != "" {
			t.Errorf("%q (-sysctl(8) +ours):\n%s", c.Args, diff)
		}
		ran++
	}
	t.Logf("ran %d of %d command lines", ran, len(commands))
}

func asUser(t *testing.T, uid int, f func() result) result {
	testkit.Check(t, syscall.Seteuid(uid))
	got := f()
	testkit.Check(t, syscall.Seteuid(0))
	return got
}

package xsys_test

import (
	"errors"
	"os"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/xsys"
)

// These conversions compile only if the fields have the same names and types.
var (
	_ = unix.Timeval(xsys.Timeval{})
	_ = unix.Clockinfo(xsys.Clockinfo{})
	_ = unix.Uvmexp(xsys.Uvmexp{})
)

// A pair is one function of x/sys and ours, with results of one type.
type pair struct{ theirs, ours func(string) result }

func pairOf[T any](theirs, ours func(string) (T, error)) pair {
	return pair{func(name string) result { return got(theirs(name)) }, func(name string) result { return got(ours(name)) }}
}

func withArgs[T any](f func(string, ...int) (T, error), args ...int) func(string) (T, error) {
	return func(name string) (T, error) { return f(name, args...) }
}

// agree tells whether ours gives what theirs gave just before or after, in one
// of a few tries. A value that never stands still has only to be of the same size.
func (p pair) agree(name string) (theirs, ours result, ok bool) {
	for range 4 {
		before, ours, after := p.theirs(name), p.ours(name), p.theirs(name)
		if reflect.DeepEqual(ours, before) || reflect.DeepEqual(ours, after) {
			return before, ours, true
		}
		if !reflect.DeepEqual(before, after) && ours.err == before.err && size(ours) == size(before) {
			return before, ours, true
		}
	}
	return p.theirs(name), p.ours(name), false
}

func size(r result) int {
	if v := reflect.ValueOf(r.value); v.Kind() == reflect.Slice || v.Kind() == reflect.String {
		return v.Len()
	}
	return 0
}

func TestHostAgreesWithXSysOnEveryNode(t *testing.T) {
	raw, text := pairOf(withArgs(unix.SysctlRaw), withArgs(xsys.SysctlRaw)), pairOf(unix.Sysctl, xsys.Sysctl)
	four, eight := pairOf(unix.SysctlUint32, xsys.SysctlUint32), pairOf(withArgs(unix.SysctlUint64), withArgs(xsys.SysctlUint64))
	nodes := 0
	for node, err := range mibinfo.Default().Walk("") {
		if err != nil || node.MIB[0] == abi.CTL_USER {
			continue // x/sys panics below user
		}
		nodes++
		pairs := map[string]pair{"SysctlRaw": raw, "SysctlUint32": four, "SysctlUint64": eight, "Sysctl": text}
		if typ := node.Record.Flags.Type(); typ != abi.CTLTYPE_STRING && typ != abi.CTLTYPE_NODE {
			delete(pairs, "Sysctl")
			if _, mistyped := errors.AsType[*mibinfo.TypeError](text.ours(node.Name).err); !mistyped {
				t.Errorf("Sysctl(%s) reads a %v", node.Name, typ)
			}
		}
		if node.Name == "kern.hashstat" { // it would overwrite x/sys's stack
			delete(pairs, "SysctlUint32")
			delete(pairs, "SysctlUint64")
		}
		for function, p := range pairs {
			if theirs, ours, ok := p.agree(node.Name); !ok && !listed(function, node.Name, theirs, ours) {
				t.Errorf("%s(%s): x/sys gives %.40x, %v, and we give %.40x, %v", function, node.Name, theirs.value, theirs.err, ours.value, ours.err)
			}
		}
	}
	if nodes < 500 {
		t.Errorf("only %d nodes", nodes)
	}
}

// listed tells the differences of docs/reference/xsys.md.
func listed(function, name string, theirs, ours result) bool {
	if function != "SysctlRaw" && function != "Sysctl" {
		return false
	}
	// x/sys goes by a size probe, which some nodes answer wrongly.
	probed, err := mibinfo.Default().Read(name, nil)
	switch {
	case name == "hw.cnmagic": // its probe differs from call to call
		return ours.err == nil && (theirs.err == unix.ENOMEM || theirs.err == nil && size(theirs) == 0)
	case name == "kern.consdev" || name == "machdep.console_device": // they refuse every probe
		return theirs.err == unix.EINVAL && ours.err == nil && size(ours) == 8
	case err != nil:
		return errors.Is(err, theirs.err) && ours.err != nil
	case probed == 0:
		return theirs.err == nil && size(theirs) == 0
	}
	return false
}

func TestHostAgreesWithXSysOnStructsAndArguments(t *testing.T) {
	pid := os.Getpid()
	for _, test := range []struct {
		name string
		pair
	}{
		{"kern.clockrate", pairOf(unix.SysctlClockinfo, func(name string) (*unix.Clockinfo, error) {
			v, err := xsys.SysctlClockinfo(name)
			return (*unix.Clockinfo)(v), err
		})},
		{"kern.proc_args", pairOf(withArgs(unix.SysctlArgs, pid, abi.KERN_PROC_ARGV), withArgs(xsys.SysctlArgs, pid, abi.KERN_PROC_ARGV))},
		{"kern.proc_args", pairOf(withArgs(unix.SysctlUint32Args, pid, abi.KERN_PROC_NENV), withArgs(xsys.SysctlUint32Args, pid, abi.KERN_PROC_NENV))},
		{"kern.proc2", pairOf(withArgs(unix.SysctlRaw, abi.KERN_PROC_PID, pid, 128, 1), withArgs(xsys.SysctlRaw, abi.KERN_PROC_PID, pid, 128, 1))},
		{"kern.cp_id", pairOf(withArgs(unix.SysctlUint64, 0), withArgs(xsys.SysctlUint64, 0))},
	} {
		if theirs, ours, ok := test.agree(test.name); !ok || ours.err != nil {
			t.Errorf("%s: x/sys gives %v, and we give %v", test.name, theirs, ours)
		}
	}
	theirs, _ := unix.SysctlUvmexp("vm.uvmexp2")
	ours, err := xsys.SysctlUvmexp("vm.uvmexp2")
	if err != nil || ours.Npages != theirs.Npages || ours.Ncolors != theirs.Ncolors || ours.Syscalls < theirs.Syscalls {
		t.Errorf("x/sys gives %+v, and we give %+v, %v", theirs, ours, err)
	}
}

func TestHostListedDifferences(t *testing.T) {
	theirs, _ := unix.SysctlTimeval("kern.boottime")
	if ours, err := xsys.SysctlTimeval("kern.boottime"); err != nil || ours.Sec != theirs.Sec || ours.Usec != theirs.Usec/1000 {
		t.Errorf("x/sys gives %+v, and we give %+v, %v", theirs, ours, err)
	}
	if _, err := xsys.Sysctl("kern.nonesuch"); err != unix.ENOENT {
		t.Errorf("an unknown name: %v", err)
	}
	if _, err := xsys.Sysctl("kern.ostype.nonesuch"); err != unix.ENOTDIR {
		t.Errorf("a name below a leaf: %v", err)
	}
	if _, err := xsys.Sysctl("kern.proc2.nonesuch"); err != unix.ENOENT {
		t.Errorf("a name below a childless node: %v", err)
	}
	if _, err := unix.SysctlUint32("proc.1.stopfork"); err != unix.EINVAL || got(xsys.SysctlUint32("proc.1.stopfork")).err != nil {
		t.Errorf("a name with a number: x/sys gives %v", err)
	}
	if path, err := xsys.Sysctl("user.cs_path"); !strings.Contains(path, "/usr/bin") {
		t.Errorf("user.cs_path: %q, %v", path, err)
	}
	if b, err := xsys.SysctlRaw("vm.uvmexp2"); len(b) < 616 {
		t.Errorf("vm.uvmexp2: %d bytes, %v", len(b), err)
	}
}

func TestHostWarmReadAllocatesNothing(t *testing.T) {
	if allocs := testing.AllocsPerRun(100, func() { _, _ = xsys.SysctlUint32("hw.ncpu") }); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

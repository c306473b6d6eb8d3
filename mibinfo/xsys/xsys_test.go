package xsys_test

import (
	"errors"
	"io/fs"
	"reflect"
	"runtime"
	"syscall"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
	"github.com/nbsysctl/nbsysctl/mibinfo/xsys"
)

func machine(t *testing.T, port abi.Port) *compattest.Machine {
	m := compattest.Boot(t, stock.Options{Release: "7.99.10", Port: port})
	t.Cleanup(xsys.SetClient(m.Client))
	return m
}

type result struct {
	value any
	err   error
}

func got[T any](value T, err error) result { return result{value, err} }

func TestEveryFunctionOnEveryPort(t *testing.T) {
	for _, port := range abi.Ports() {
		m := machine(t, port)
		m.SetCPUs(tables.CPUTimes{}, tables.CPUTimes{})
		m.SetMemory(tables.Memory{Total: 8 << 30, Raw: abi.UvmexpSysctl{Poolpages: 7, Countsyncone: 8}})
		m.AddProcesses(compattest.Process{Process: tables.Process{PID: 9}, Args: []string{"a", "b"}, Executable: "/bin/a"})
		for i, test := range []struct {
			result
			want any
		}{
			{got(xsys.Sysctl("kern.ostype")), "NetBSD"},
			{got(xsys.Sysctl("hw.disknames")), "fd0 wd0 wd1 cd0"},
			{got(xsys.Sysctl("user.cs_path")), got(m.Client.String("user.cs_path")).value},
			{got(xsys.SysctlArgs("kern.proc_args", 9, abi.KERN_PROC_ARGV)), "a\x00b"},
			{got(xsys.SysctlArgs("kern.proc_args", 9, abi.KERN_PROC_PATHNAME)), "/bin/a"},
			{got(xsys.SysctlUint32("hw.ncpu")), uint32(2)},
			{got(xsys.SysctlUint32Args("kern.proc_args", 9, abi.KERN_PROC_NARGV)), uint32(2)},
			{got(xsys.SysctlUint64("hw.physmem64")), uint64(8 << 30)},
			{got(xsys.SysctlUint64("kern.cp_id", 1)), uint64(1)},
			{got(xsys.SysctlRaw("kern.cp_time")), make([]byte, 40)},
			{got(xsys.SysctlRaw("kern.proc2", abi.KERN_PROC_PID, 8, 680, 1)), []byte(nil)},
			{got(xsys.SysctlClockinfo("kern.clockrate")), &xsys.Clockinfo{Hz: 100, Tick: 10000, Tickadj: 40, Stathz: 100, Profhz: 100}},
			{got(xsys.SysctlUvmexp("vm.uvmexp2")), &xsys.Uvmexp{Pagesize: 4096, Pagemask: 4095, Pageshift: 12, Npages: 2 << 20, Poolpages: 7}},
		} {
			if test.err != nil || !reflect.DeepEqual(test.value, test.want) {
				t.Errorf("%v, case %d: got %v, %v, want %v", port, i, test.value, test.err, test.want)
			}
		}
	}
}

func TestOnlyTheBootTimeIsConverted(t *testing.T) {
	b := make([]byte, 16)
	testkit.Check(t, (&abi.Timeval{Sec: 3, Usec: 4000}).Encode(abi.SPARC64, b))
	t.Cleanup(xsys.SetClient(compattest.Tree(t, abi.SPARC64, compattest.Values{"test.tv": compat.Bytes(b)}).Client))
	tv, err := xsys.SysctlTimeval("test.tv")
	testkit.Check(t, err)
	if sec, nsec := tv.Unix(); sec != 3 || nsec != 4e6 || tv.Nano() != 3004e6 {
		t.Errorf("got %+v", tv)
	}
}

func TestErrorsAreBareErrnos(t *testing.T) {
	m := machine(t, 0)
	m.Fail("kern.hostname", abi.EPERM, 1)
	for errno, r := range map[abi.Errno]result{
		abi.EPERM: got(xsys.Sysctl("kern.hostname")), abi.ENOENT: got(xsys.SysctlRaw("kern.nonesuch")),
		abi.ENOMEM: got(xsys.SysctlUint32("hw.physmem64")), abi.EIO: got(xsys.SysctlUint64("hw.ncpu")),
		abi.EINVAL: got(xsys.Sysctl("kern")),
	} {
		var want error = errno
		if runtime.GOOS == "netbsd" {
			want = syscall.Errno(errno)
		}
		if r.err != want {
			t.Errorf("got %#v, want %#v", r.err, want)
		}
	}
	if _, err := xsys.SysctlUvmexp("vm.nonesuch"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func TestSetClientIsUndone(t *testing.T) {
	machine(t, 0).Set("kern.ostype", compat.String("Emulated"))
	restore := xsys.SetClient(nil)
	if s, err := xsys.Sysctl("kern.ostype"); s != "NetBSD" && !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("the host says %q, %v", s, err)
	}
	restore()
	if s, err := xsys.Sysctl("kern.ostype"); s != "Emulated" {
		t.Errorf("the machine says %q, %v", s, err)
	}
}

func TestAWarmReadIsOneCallWithoutAllocation(t *testing.T) {
	m := machine(t, 0)
	read := func() {
		if n, err := xsys.SysctlUint32("hw.ncpu"); n != 1 {
			t.Fatal(n, err)
		}
	}
	read()
	before := m.Calls()
	if read(); m.Calls() != before+1 {
		t.Errorf("%d calls", m.Calls()-before)
	}
	t.Cleanup(xsys.SetClient(mibinfo.New(m.Kernel)))
	// The average is rounded down, which hides what the race detector drops from a pool.
	if allocs := testing.AllocsPerRun(1000, read); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

// SysctlUvmexp relies on the order of the fields.
func TestUvmexpFollowsTheHeader(t *testing.T) {
	ours, header := reflect.TypeFor[xsys.Uvmexp](), reflect.TypeFor[abi.UvmexpSysctl]()
	for i := range ours.NumField() {
		if a, b := ours.Field(i), header.Field(i); a.Name != b.Name || a.Type != b.Type {
			t.Errorf("field %d is %s %v, not %s %v", i, a.Name, a.Type, b.Name, b.Type)
		}
	}
}

package compat_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	layout "github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// records reads a table as the kernel sends it, without what package tables mends.
func records[T any, P layout.Struct[T]](t *testing.T, k abi.Kernel, name string, before ...int32) (list []T) {
	t.Helper()
	size, buf := P(nil).Size(k.Port()), make([]byte, 1<<16)
	n, err := mibinfo.New(k).Read(name, buf, append(before, int32(size), 999)...)
	testkit.WantErr(t, name, err, nil)
	for at := 0; at < n; at += size {
		list = append(list, layout.Decode[T, P](k.Port(), buf[at:]))
	}
	return list
}

// socketAndFile returns the address of socket 0x100 in its list, and in its descriptor.
func socketAndFile(t *testing.T, k abi.Kernel) (listed, opened uint64) {
	t.Helper()
	return records[abi.KinfoPcb](t, k, "net.inet.tcp.pcblist", abi.PCB_ALL, 0)[0].Sockaddr,
		records[abi.KinfoFile](t, k, "kern.file2", abi.KERN_FILE_BYPID, 42)[0].Fdata
}

func machineWithSocket(t *testing.T, release string) *compat.Kernel {
	m := compattest.Boot(t, stock.Options{Release: release})
	m.SetSockets(tables.Socket{Network: tables.TCP4, ID: 0x100})
	m.AddProcesses(compattest.Process{Process: tables.Process{PID: 42, UID: 1000, RealUID: 1000}, Files: []tables.File{{SocketID: 0x100}}})
	return m.Kernel
}

func TestAddressesAreShownOrZeroed(t *testing.T) {
	for _, test := range []struct {
		release     string
		uid         uint32
		expose      int32
		wantAddress uint64
	}{
		{"7.99.10", 1000, 0, 0x100},
		{"9.1", 0, 0, 0x100},
		{"9.1", 1000, 1, 0},
		{"9.1", 1000, 2, 0x100},
		{"11.0", 0, 0, 0x100},
		{"11.0", 1000, 2, 0x100},
	} {
		k := machineWithSocket(t, test.release)
		if test.release != "7.99.10" {
			testkit.WantErr(t, "set", k.Set("kern.expose_address", compat.Int(test.expose)), nil)
		}
		if listed, opened := socketAndFile(t, k.As(compat.Caller{UID: test.uid})); listed != test.wantAddress || opened != listed {
			t.Errorf("%+v: the list has %#x, the descriptor %#x", test, listed, opened)
		}
	}
}

func TestNetBSD11HashesAddressesAndChangesItsKeyOnce(t *testing.T) {
	user := machineWithSocket(t, "11.0").As(compat.Caller{UID: 1000})
	var hashes [3]uint64
	for i := range hashes {
		listed, opened := socketAndFile(t, user)
		if hashes[i] = listed; listed == 0 || listed == 0x100 || opened != listed {
			t.Errorf("read %d: the list has %#x, the descriptor %#x", i, listed, opened)
		}
		records[abi.KinfoLwp](t, user, "kern.lwp", 42)
	}
	if hashes[0] == hashes[1] || hashes[1] != hashes[2] {
		t.Errorf("before and after two reads of kern.lwp: %#x", hashes)
	}
	if p := records[abi.KinfoProc2](t, user, "kern.proc2", abi.KERN_PROC_PID, 42)[0]; p.Tracep == 0 || p.Tsess != 0 {
		t.Errorf("a null pointer hashes to %#x, and an absent terminal's session is %#x", p.Tracep, p.Tsess)
	}
}

func TestProcessListKeepsItsReleasesQuirks(t *testing.T) {
	for release, want := range map[string]string{
		"7.99.10": `2"select" 3"" 4"" `,
		"9.1":     `4"" 2"select" 3"select" `,
		"11.0":    `4"" 2"select" 3"select" `,
	} {
		m := compattest.Boot(t, stock.Options{Release: release})
		m.SetProcesses(
			compattest.Process{Process: tables.Process{PID: 2, WaitChannel: "select"}},
			compattest.Process{Process: tables.Process{PID: 3, State: abi.LSONPROC}},
			compattest.Process{Process: tables.Process{PID: 4, State: tables.Zombie}},
		)
		got := ""
		for _, p := range records[abi.KinfoProc2](t, m, "kern.proc2", abi.KERN_PROC_ALL, 0) {
			got += fmt.Sprintf("%d%q ", p.Pid, bytes.TrimRight(p.Wmesg[:], "\x00"))
		}
		if alone := records[abi.KinfoProc2](t, m, "kern.proc2", abi.KERN_PROC_PID, 3)[0]; got != want || alone.Wmesg[0] != 0 {
			t.Errorf("%s: got %s, want %s; alone it waits on %q", release, got, want, alone.Wmesg)
		}
	}
}

func TestCurtainHidesOtherUsersProcesses(t *testing.T) {
	k := machineWithSocket(t, "11.0")
	testkit.WantErr(t, "set", mibinfo.New(k).Set("security.curtain", 1), nil)
	user := k.As(compat.Caller{UID: 1000, PID: 42})
	procs := records[abi.KinfoProc2](t, user, "kern.proc2", abi.KERN_PROC_ALL, 0)
	files := records[abi.KinfoFile](t, user, "kern.file2", abi.KERN_FILE_BYPID, -1)
	if len(procs) != 1 || len(files) != 1 || len(records[abi.KinfoProc2](t, k, "kern.proc2", abi.KERN_PROC_ALL, 0)) < 3 {
		t.Errorf("the user sees %d processes and %d descriptors", len(procs), len(files))
	}
	testkit.WantErr(t, "init's arguments", testkit.Failure(mibinfo.New(user).Bytes("kern.proc_args", 1, abi.KERN_PROC_ARGV)), abi.EPERM)
}

func TestMemoryMapRules(t *testing.T) {
	const size, limit = 1128, 10 << 20
	m := compattest.Boot(t, stock.Options{Release: "11.0"})
	m.AddProcesses(compattest.Process{Process: tables.Process{PID: 42}, MemoryMap: make([]tables.Mapping, 4)})
	for _, test := range []struct {
		what    string
		element int32
		buffer  int
		want    string // errno, length, bytes written
	}{
		{"the largest buffer", size, limit, "4512 4512"},
		{"a byte more", size, limit + 1, "E2BIG 10485761 0"},
		{"less than one element", size, size - 1, "ENOMEM 1127 0"},
		{"a short buffer", size, 2 * size, "ENOSPC 4512 2256"},
		{"a larger element leaves the end unfilled", 2 * size, 8 * size, "9024 3384"},
		{"too large an element", 2*size + 1, 9000, "EINVAL 9000 0"},
	} {
		if got := extent(m, test.buffer, abi.CTL_VM, abi.VM_PROC, abi.VM_PROC_MAP, 42, test.element); got != test.want {
			t.Errorf("%s: got %s, want %s", test.what, got, test.want)
		}
	}
}

func TestRoutingTableIsSetUnderEitherName(t *testing.T) {
	const old, renamed = "net.route.rtable", "net.rtable.rtable"
	for release, own := range map[string]string{"7.99.10": old, "11.0": renamed} {
		for _, name := range []string{old, renamed} {
			k := stock.New(stock.Options{Release: release})
			before := len(k.Tables())
			testkit.WantErr(t, name, k.SetTables(map[string][]compat.Row{name: nil}), nil)
			if after := k.Tables(); len(after[own]) != 0 || len(after) != before {
				t.Errorf("%s, set as %s: %d rows are left, and %d tables became %d", release, name, len(after[own]), before, len(after))
			}
			testkit.WantErr(t, "both names", k.SetTables(map[string][]compat.Row{old: nil, renamed: nil}), abi.EINVAL)
		}
	}
}

func TestTableReadsAllocateNothing(t *testing.T) {
	k := machineWithSocket(t, "11.0")
	for name, args := range map[string][]int32{
		"kern.proc2":           {abi.KERN_PROC_ALL, 0, 680, 99},
		"kern.lwp":             {42, 128, 99},
		"kern.file2":           {abi.KERN_FILE_BYPID, 42, 120, 99},
		"kern.proc_args":       {42, abi.KERN_PROC_NARGV},
		"kern.cp_time":         nil,
		"vm.uvmexp2":           nil,
		"hw.iostats":           {128},
		"net.inet.tcp.pcblist": {abi.PCB_ALL, 0, 640, 99},
	} {
		mib, err := mibinfo.New(k).NameToMIB(name)
		testkit.WantErr(t, name, err, nil)
		r := abi.Request{MIB: append(mib, args...), Old: make([]byte, 1<<14)}
		for _, uid := range []uint32{0, 1000} {
			caller := k.As(compat.Caller{UID: uid})
			if allocs := testing.AllocsPerRun(10, func() { _, err = caller.Sysctl(r) }); allocs != 0 || err != nil {
				t.Errorf("%s as user %d: %v allocations, %v", name, uid, allocs, err)
			}
		}
	}
}

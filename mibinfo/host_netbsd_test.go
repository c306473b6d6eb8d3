package mibinfo_test

import (
	"bytes"
	"errors"
	"math"
	"os"
	"testing"

	xunix "golang.org/x/sys/unix"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/xsys"
	"github.com/nbsysctl/nbsysctl/unix"
)

func needDisposable(t *testing.T) {
	if os.Getenv("NBVM") == "" {
		t.Skip("it needs a disposable kernel to itself: run it under nbvm")
	}
}

func TestHostReads(t *testing.T) {
	if must(mibinfo.String("kern.ostype")) != "NetBSD" || must(mibinfo.Int("hw.pagesize")) != int64(os.Getpagesize()) ||
		must(mibinfo.Uint("hw.physmem64")) < 1<<24 || len(must(mibinfo.Bytes("kern.cp_time"))) != 40 ||
		len(must(mibinfo.Bytes("kern.consdev"))) != 8 {
		t.Error("a value is wrong")
	}
	if log := must(mibinfo.Bytes("kern.msgbuf")); !bytes.Contains(log, []byte("NetBSD")) || int64(len(log)) != must(mibinfo.Int("kern.msgbufsize")) {
		t.Errorf("the message buffer is %.100q", log)
	}
	for _, name := range []string{"kern.maxproc", "kern.securelevel", "machdep.dmi.system-uuid"} {
		var buf [64]byte
		if allocs := testing.AllocsPerRun(100, func() { _, _ = mibinfo.Default().Read(name, buf[:]) }); allocs != 0 && failure(mibinfo.Bytes(name)) == nil {
			t.Errorf("%s: %v allocations", name, allocs)
		}
	}
	if allocs := testing.AllocsPerRun(100, func() { must(mibinfo.Int("kern.maxproc")) }); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestHostTopLevelIsTheKernels(t *testing.T) {
	for _, real := range must(mibinfo.Default().Children("")) {
		c := mibinfo.New(unix.Kernel{})
		if mib, node := must(c.NameToMIB(real.Name)), must(c.Stat(real.Name)); mib[0] != real.MIB[0] || node.Record != real.Record {
			t.Errorf("%s is %v, %+v; want %+v", real.Name, mib, node.Record, real.Record)
		}
	}
}

func TestHostWalkTakesFewCallsAndMatchesItsSnapshot(t *testing.T) {
	img, _, err := snapshot.Capture(unix.Kernel{}, snapshot.CaptureOptions{})
	var text bytes.Buffer
	if err := errors.Join(err, snapshot.Write(&text, img)); err != nil {
		t.Fatal(err)
	}
	saved := mibinfo.New(must(snapshot.Read(&text, "captured", compat.Options{})))
	if got, err := saved.Bytes("kern.consdev"); !bytes.Equal(got, must(mibinfo.Bytes("kern.consdev"))) {
		t.Errorf("the snapshot's kern.consdev is %x, %v", got, err)
	}
	calls, nodes := trace.NewRecorder(unix.Kernel{}, 0), 0
	real := walked(mibinfo.New(calls), "", func(node mibinfo.Node) {
		if nodes++; node.Record.Flags.Type() != abi.CTLTYPE_NODE {
			if _, err := node.Bytes(); errors.Is(err, abi.ENOMEM) || errors.Is(err, mibinfo.ErrBadReply) {
				t.Error(err)
			}
		}
	})
	perNode := float64(len(calls.Trace().Steps)) / float64(nodes)
	t.Logf("%d nodes, %.2f calls a node", nodes, perNode)
	if nodes < 500 || perNode > 1.2 || real != walked(saved, "", nil) {
		t.Error("too few nodes, too many calls, or the snapshot has other names")
	}
}

func TestHostReplacedNode(t *testing.T) {
	needDisposable(t)
	c := mibinfo.Default()
	for _, flags := range []abi.Flags{rw, rw | abi.CTLFLAG_PRIVATE} {
		x := must(c.Create("vendor.x", mibinfo.Spec{Type: abi.CTLTYPE_INT, Flags: flags, Int: 1}))
		first := must(x.Int())
		if err := errors.Join(c.SetDescription("vendor.x", "text"), c.Destroy("vendor.x")); err != nil {
			t.Fatal(err)
		}
		must(c.Create("vendor.y", mibinfo.Spec{Type: abi.CTLTYPE_INT, Int: 2, Num: x.Record.Num, Fixed: true}))
		must(c.Create("vendor.x", mibinfo.Spec{Type: abi.CTLTYPE_STRING, Flags: flags, Size: 9, Text: "three"}))
		second := must(x.String())
		if err := x.SetString("eight ch"); err != nil || first != 1 || second != "three" || must(c.String("vendor.x")) != "eight ch" {
			t.Errorf("read %d, then %q; %v", first, second, err)
		}
		if err := errors.Join(c.Destroy("vendor.x"), c.Destroy("vendor.y")); err != nil {
			t.Fatal(err)
		}
	}
}

// systemCalls returns how many calls the kernel counts for some work. The
// runtime makes its own now and then, so it is the least of several tries.
func systemCalls(work func()) int64 {
	least := func(work func()) int64 {
		count := int64(math.MaxInt64)
		for range 50 {
			before := must(xsys.SysctlUvmexp("vm.uvmexp2")).Syscalls
			work()
			count = min(count, must(xsys.SysctlUvmexp("vm.uvmexp2")).Syscalls-before)
		}
		return count
	}
	return least(work) - least(func() {})
}

func TestHostCountsFewCalls(t *testing.T) {
	needDisposable(t)
	for name, want := range map[string][3]int64{
		"hw.ncpu": {1, 2, 5}, "kern.maxfiles": {1, 2, 5}, "net.inet.ip.ttl": {1, 4, 9},
		"kern.securelevel": {2, 3, 5}, "vfs.generic.usermount": {2, 4, 7},
	} {
		got := [3]int64{
			systemCalls(func() { must(mibinfo.Int(name)) }),
			systemCalls(func() { must(mibinfo.New(unix.Kernel{}).Int(name)) }),
			systemCalls(func() { must(xunix.SysctlUint32(name)) }),
		}
		if got != want {
			t.Errorf("%s takes %v calls warm, at first and through x/sys; want %v", name, got, want)
		}
	}
}

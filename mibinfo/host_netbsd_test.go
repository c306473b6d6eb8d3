package mibinfo_test

import (
	"bytes"
	"errors"
	"math"
	"os"
	"runtime/debug"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/xsys"
	"github.com/nbsysctl/nbsysctl/unix"
)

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
		if allocs := testing.AllocsPerRun(100, func() { _, _ = mibinfo.Default().Read(name, buf[:]) }); allocs != 0 && testkit.Failure(mibinfo.Bytes(name)) == nil {
			t.Errorf("%s: %v allocations", name, allocs)
		}
	}
	if allocs := testing.AllocsPerRun(100, func() { must(mibinfo.Int("kern.maxproc")) }); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestHostHashstatStaysInTheBuffer(t *testing.T) {
	if _, err := mibinfo.Default().Stat("kern.hashstat"); err != nil {
		t.Skip("the node came with NetBSD 10")
	}
	wantNoOverrun(t, mibinfo.Default(), "kern.hashstat")
}

func TestHostWalkTakesFewCallsAndMatchesItsSnapshot(t *testing.T) {
	img, _, err := snapshot.Capture(unix.Kernel{}, snapshot.CaptureOptions{})
	var text bytes.Buffer
	testkit.Check(t, errors.Join(err, snapshot.Write(&text, img)))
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
	testkit.NeedGuest(t)
	if os.Geteuid() != 0 || must(mibinfo.Int("kern.securelevel")) > 0 {
		t.Skip("creating nodes needs root, and a securelevel of at most 0")
	}
	t.Run("directly", func(t *testing.T) { replaceNode(t, mibinfo.Default()) })
	t.Run("through the interface", func(t *testing.T) { replaceNode(t, mibinfo.New(struct{ abi.Kernel }{unix.Kernel{}})) })
}

func replaceNode(t *testing.T, c *mibinfo.Client) {
	for _, flags := range []abi.Flags{rw, rw | abi.CTLFLAG_PRIVATE} {
		x := must(c.Create("vendor.x", mibinfo.Spec{Type: abi.CTLTYPE_INT, Flags: flags, Int: 1}))
		first := must(x.Int())
		testkit.Check(t, errors.Join(c.SetDescription("vendor.x", "text"), c.Destroy("vendor.x")))
		must(c.Create("vendor.y", mibinfo.Spec{Type: abi.CTLTYPE_INT, Int: 2, Num: x.Record.Num, Fixed: true}))
		must(c.Create("vendor.x", mibinfo.Spec{Type: abi.CTLTYPE_STRING, Flags: flags, Size: 9, Text: "three"}))
		second := must(x.String())
		if err := x.SetString("eight ch"); err != nil || first != 1 || second != "three" || must(c.String("vendor.x")) != "eight ch" {
			t.Errorf("read %d, then %q; %v", first, second, err)
		}
		testkit.Check(t, errors.Join(c.Destroy("vendor.x"), c.Destroy("vendor.y")))
	}
}

// systemCalls returns how many calls the kernel counts for some work. The
// runtime makes its own now and then, so it is the least of several tries.
func systemCalls(work func()) int64 {
	const repeats = 100
	counted := func() int64 {
		time.Sleep(25 * time.Millisecond) // from NetBSD 10 on, the count is renewed once a tick
		return must(xsys.SysctlUvmexp("vm.uvmexp2")).Syscalls
	}
	least := func(work func()) int64 {
		count := int64(math.MaxInt64)
		for range 3 {
			before := counted()
			for range repeats {
				work()
			}
			count = min(count, counted()-before)
		}
		return count
	}
	return (least(work) - least(func() {}) + repeats/4) / repeats
}

// A compattest.Machine counts through the interface, and must count what the kernel does.
func TestHostCountsTheSameCalls(t *testing.T) {
	testkit.NeedGuest(t)
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	for _, name := range []string{"hw.ncpu", "net.inet.ip.ttl", "kern.securelevel"} {
		calls := trace.NewRecorder(unix.Kernel{}, 0)
		c := mibinfo.New(calls)
		must(c.Int(name))
		first := int64(len(calls.Trace().Steps))
		must(c.Int(name))
		want := [2]int64{first, int64(len(calls.Trace().Steps)) - first}
		got := [2]int64{
			systemCalls(func() { must(mibinfo.New(unix.Kernel{}).Int(name)) }),
			systemCalls(func() { must(mibinfo.Int(name)) }),
		}
		if got != want {
			t.Errorf("%s takes %v calls at first and warm, but %v through the interface", name, got, want)
		}
	}
}

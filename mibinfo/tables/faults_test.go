package tables_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
	"github.com/nbsysctl/nbsysctl/mibinfo/xsys"
)

// Each test here is a kind of fault that another sysctl client has shipped.

// tree returns a machine of these values, which xsys reads too.
func tree(t *testing.T, values compattest.Values) *compattest.Machine {
	m := compattest.Tree(t, abi.AMD64, values)
	t.Cleanup(xsys.SetClient(m.Client))
	return m
}

func stockMachine(t *testing.T) *compattest.Machine {
	m := compattest.Boot(t, stock.Options{})
	t.Cleanup(xsys.SetClient(m.Client))
	return m
}

// answer gives the machine a node test.x whose handler is h.
func answer(t *testing.T, m *compattest.Machine, typ abi.Type, h compat.Handler) {
	parent := must(m.Kernel.Find("test"))(t)
	must(m.Kernel.Createv(compat.Spec{Path: append(parent.MIB(), abi.CTL_CREATE), Name: "x", Type: typ, Handler: h}))(t)
}

func wantTypeError(t *testing.T, err error, text string) {
	t.Helper()
	if got, ok := errors.AsType[*mibinfo.TypeError](err); !ok || got.Error() != text {
		t.Errorf("got %v, want the type error %q", err, text)
	}
}

func TestFault01StringReaderOnBinaryData(t *testing.T) {
	c := tree(t, compattest.Values{"test.x": compat.Int(1044)}).Client
	equal(t, must(c.Bytes("test.x"))(t), []byte{0x14, 4, 0, 0})
	wantTypeError(t, testkit.Failure(c.String("test.x")), "want a string, have an int")
	wantTypeError(t, testkit.Failure(xsys.Sysctl("test.x")), "want a string, have an int")
}

func TestFault02FinalZeroByteDropped(t *testing.T) {
	want := []byte{1, 0, 0, 0}
	c := tree(t, compattest.Values{"test.x": compat.Bytes(want)}).Client
	equal(t, must(c.Bytes("test.x"))(t), want)
	equal(t, must(xsys.SysctlRaw("test.x"))(t), want)
}

func TestFault03ValueGrowsBetweenProbeAndRead(t *testing.T) {
	m := tree(t, compattest.Values{"test.x": compat.Bytes([]byte("start"))})
	m.Grow("test.x", 3)
	got := must(m.Client.Bytes("test.x"))(t)
	if whole := must(mibinfo.New(m.Kernel).Bytes("test.x"))(t); len(got) < 1000 || !bytes.Equal(got, whole) {
		t.Errorf("got %d bytes of %d", len(got), len(whole))
	}

	m = tree(t, compattest.Values{"test.x": compat.Bytes([]byte("start"))})
	m.Grow("test.x", compattest.Always)
	wantError(t, testkit.Failure(m.Client.Bytes("test.x")), abi.ENOMEM)
}

func TestFault04ProcessTableGrows(t *testing.T) {
	m := stockMachine(t)
	m.SetProcesses(crowd(100)...)
	m.After("kern.proc2", func() { m.SetProcesses(crowd(140)...) })
	// The first request, which finds 100 too many for its buffer, is our probe.
	equal(t, len(must(tables.Processes(m.Client))(t)), 140)

	m.SetProcesses(crowd(1400)...)
	equal(t, len(must(tables.Processes(m.Client))(t)), 1400)
	m.Fail("kern.proc2", abi.ENOMEM, compattest.Always)
	wantError(t, testkit.Failure(tables.FindProcess(m.Client, 1)), abi.ENOMEM)
}

func TestFault05FixedWidthIntegerReader(t *testing.T) {
	for _, port := range abi.Ports() {
		c := compattest.Tree(t, port, compattest.Values{"one": compat.Bool(true), "four": compat.Int(1), "eight": compat.Quad(1)}).Client
		equal(t, []int64{must(c.Int("one"))(t), must(c.Int("four"))(t), must(c.Int("eight"))(t)}, []int64{1, 1, 1})
	}
}

func TestFault06Signedness(t *testing.T) {
	m := stockMachine(t)
	m.SetMemory(tables.Memory{Total: 4150988800})
	equal(t, must(m.Client.Int("hw.physmem"))(t), -143978496)
	equal(t, must(tables.MemoryUsage(m.Client))(t).Total, 4150988800)
}

func TestFault07StaleBytesInTheBuffer(t *testing.T) {
	c := tree(t, compattest.Values{"test.ones": compat.Quad(1<<64 - 1), "test.x": compat.Int(262144)}).Client
	must(c.Uint("test.ones"))(t) // which fills any buffer that the client keeps
	equal(t, must(c.Int("test.x"))(t), 262144)
	buf := bytes.Repeat([]byte{0xff}, 8)
	equal(t, buf[:must(c.Read("test.x", buf))(t)], []byte{0, 0, 4, 0})
}

func TestFault08AskingForZeroRecords(t *testing.T) {
	m := stockMachine(t)
	files := []tables.File{{FD: 0}, {FD: 1}, {FD: 2}, {FD: 7}}
	for _, want := range [][]int{{0, 1, 2}, {0, 1, 2, 7}} {
		m.AddProcesses(compattest.Process{Process: tables.Process{PID: 42}, Files: files[:len(want)]})
		equal(t, each(must(tables.Files(m.Client, 42))(t), func(f tables.File) int { return f.FD }), want)
	}
}

func TestFault09ByteLengthTakenForACount(t *testing.T) {
	m := stockMachine(t)
	m.SetProcesses(crowd(3)...)
	equal(t, pids(must(tables.Processes(m.Client))(t)), []int{1, 2, 3})
}

func TestFault10PassingEBUSY(t *testing.T) {
	m := stockMachine(t)
	m.AddProcesses(process(tables.Process{PID: 42}, "a", "b"))
	m.Fail("kern.proc_args", abi.EBUSY, 2)
	equal(t, must(tables.Args(m.Client, 42))(t), []string{"a", "b"})
	m.Fail("kern.proc_args", abi.EBUSY, compattest.Always)
	wantError(t, testkit.Failure(tables.Args(m.Client, 42)), abi.EBUSY)
}

func TestFault11ProcessExitsDuringAListing(t *testing.T) {
	m := stockMachine(t)
	m.SetProcesses(process(tables.Process{PID: 41}, "a"), process(tables.Process{PID: 42}, "b"), process(tables.Process{PID: 43}, "c"))
	m.After("kern.proc2", func() { m.RemoveProcesses(42) })
	got := each(must(tables.Processes(m.Client))(t), func(p tables.Process) string {
		args, err := tables.Args(m.Client, p.PID)
		return fmt.Sprint(args, errors.Is(err, tables.ErrProcessGone))
	})
	equal(t, got, []string{"[a] false", "[] true", "[c] false"})
}

func TestFault12AnotherBSDsMIBOrder(t *testing.T) {
	m := stockMachine(t)
	m.SetProcesses(compattest.Process{Process: tables.Process{PID: 42}, Executable: "/bin/a"})
	recorder := m.Record()
	equal(t, must(tables.Executable(m.Client, tables.Self))(t), "/bin/a")
	equal(t, recorder.Trace().Steps[0].Request.MIB, []int32{1, 48, -1, 5})
}

func TestFault13DynamicNumberKeptTooLong(t *testing.T) {
	m := tree(t, compattest.Values{"test.x": compat.Int(1)})
	handle, old := must(m.Client.Open("test.x"))(t), must(m.Client.NameToMIB("test.x"))(t)
	m.Replace("test.x", compat.Int(2))
	equal(t, must(m.Client.ReadMIB(old))(t), []byte{0, 0, 0, 0}) // another node has the number
	equal(t, []int64{must(handle.Int())(t), must(m.Client.Int("test.x"))(t), int64(must(xsys.SysctlUint32("test.x"))(t))}, []int64{2, 2, 2})
}

func TestFault14HandCopiedStructGoneStale(t *testing.T) {
	m := stockMachine(t)
	record := []byte{100, 0, 0, 0, 0x10, 0x27, 0, 0, 40, 0, 0, 0, 128, 0, 0, 0, 0, 4, 0, 0}
	m.Set("kern.clockrate", compat.Bytes(record))
	equal(t, must(tables.ClockRates(m.Client))(t), tables.Clock{Hz: 100, Tick: 10 * time.Millisecond, StatHz: 128, ProfHz: 1024})
	equal(t, must(xsys.SysctlClockinfo("kern.clockrate"))(t), &xsys.Clockinfo{Hz: 100, Tick: 10000, Tickadj: 40, Stathz: 128, Profhz: 1024})
	m.Set("kern.clockrate", compat.Bytes(record[:16]))
	wantTypeError(t, testkit.Failure(tables.ClockRates(m.Client)), "want 20 bytes, have 16 bytes")
	wantError(t, testkit.Failure(xsys.SysctlClockinfo("kern.clockrate")), syscall.EIO)
}

func TestFault15TimespecReadAsTimeval(t *testing.T) {
	for _, port := range abi.Ports() {
		m := compattest.Boot(t, stock.Options{Port: port})
		t.Cleanup(xsys.SetClient(m.Client))
		m.SetBootTime(time.Unix(1700000000, 500000000))
		equal(t, must(tables.BootTime(m.Client))(t).UnixMilli(), 1700000000500)
		equal(t, must(xsys.SysctlTimeval("kern.boottime"))(t), &xsys.Timeval{Sec: 1700000000, Usec: 500000})
	}
}

func TestFault16FreeBSDsWayToListNodes(t *testing.T) {
	m := compattest.Boot(t, stock.Options{Release: "7.99.10"})
	c, want := m.Client, map[string]compat.Entry{}
	for _, e := range m.Kernel.Image().Nodes {
		want[e.Name] = e
	}
	for node, err := range c.Walk("") {
		testkit.Check(t, err)
		mib := must(c.NameToMIB(node.Name))(t)
		if name := must(c.MIBToName(mib))(t); name != node.Name || !slices.Equal(mib, node.MIB) {
			t.Errorf("%s is %v, which is %s", node.Name, mib, name)
		}
		desc, _ := node.Describe() // the kernel hides a PRIVATE node's from root
		// user is libc's, and not in the kernel's image.
		if e, ok := want[node.Name]; ok && node.MIB[0] != abi.CTL_USER && (e.Type != node.Record.Flags.Type() || desc != e.Desc) {
			t.Errorf("%s: %v %q, want %v %q", node.Name, node.Record.Flags.Type(), desc, e.Type, e.Desc)
		}
		delete(want, node.Name)
	}
	equal(t, len(want), 0)
}

func TestFault17ReadShorterThanItsProbe(t *testing.T) {
	m := tree(t, compattest.Values{"test.other": compat.Int(0)})
	answer(t, m, abi.CTLTYPE_STRUCT, func(c *compat.Call) error {
		if c.Reply([]byte("7 bytes")); c.Old == nil {
			c.Len = 64
		}
		return nil
	})
	equal(t, string(must(m.Client.Bytes("test.x"))(t)), "7 bytes")
	equal(t, string(must(m.Client.ReadMIB(must(m.Client.NameToMIB("test.x"))(t)))(t)), "7 bytes")
	equal(t, string(must(xsys.SysctlRaw("test.x"))(t)), "7 bytes")
}

func TestFault18StringWithoutItsNUL(t *testing.T) {
	for reply, want := range map[string]string{"abc": "abc", "abc\x00": "abc", "": ""} {
		m := tree(t, compattest.Values{"test.other": compat.Int(0)})
		answer(t, m, abi.CTLTYPE_STRING, func(c *compat.Call) error {
			c.Reply([]byte(reply))
			return nil
		})
		equal(t, []string{must(m.Client.String("test.x"))(t), must(xsys.Sysctl("test.x"))(t)}, []string{want, want})
	}
}

func TestFault19OverlappingMemoryCountersSummed(t *testing.T) {
	const page = 4096
	m := stockMachine(t)
	for free, available := range map[uint64]uint64{50: 650, 900: 950} {
		m.SetMemory(tables.Memory{Total: 1000 * page, Free: free * page, Active: 400 * page, Wired: 50 * page, Inactive: 500 * page, File: 600 * page})
		got := must(tables.MemoryUsage(m.Client))(t)
		equal(t, []uint64{got.Available / page, got.Used / page}, []uint64{available, 1000 - available})
	}
}

// lifetime_test.go has the fault of an exiting process's many errnos.

func TestFault22CounterThatFalls(t *testing.T) {
	m := stockMachine(t)
	var times []time.Duration
	for _, ms := range [][2]time.Duration{{30, 10}, {21, 21}} {
		m.SetProcesses(process(tables.Process{PID: 42, UserTime: ms[0] * time.Millisecond, SystemTime: ms[1] * time.Millisecond}))
		times = append(times, must(tables.FindProcess(m.Client, 42))(t).CPUTime())
	}
	equal(t, times, []time.Duration{40 * time.Millisecond, 42 * time.Millisecond})
}

package mibinfo_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"syscall"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

const rw = abi.CTLFLAG_READWRITE

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestWarmReadsTakeFewCallsAndNoAllocation(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	must(m.Client.Create("secret", mibinfo.Spec{Type: abi.CTLTYPE_INT, Flags: abi.CTLFLAG_PRIVATE}))
	bare := mibinfo.New(m.Kernel)
	for name, want := range map[string]int{"kern.maxproc": 1, "net.inet.ip.ttl": 1, "user.line_max": 0, "kern.module.autoload": 2, "secret": 2} {
		must(m.Client.Int(name))
		before := m.Calls()
		must(m.Client.Int(name))
		calls := m.Calls() - before
		// Under the race detector a sync.Pool drops some of what it is given.
		allocs := testing.AllocsPerRun(1000, func() { must(bare.Int(name)) })
		if calls != want || allocs != 0 && !testkit.Race {
			t.Errorf("%s: %d calls, want %d; %v allocations", name, calls, want, allocs)
		}
	}
}

// x/sys takes two calls for each part of the name, and one more.
func TestFirstReadTakesFewerCallsThanXSys(t *testing.T) {
	for name, want := range map[string]int{"kern.maxproc": 3, "kern.securelevel": 4, "net.inet.ip.ttl": 5, "kern.module.autoload": 5} {
		m := compattest.Boot(t, stock.Options{Release: "7.99.10"})
		if must(m.Client.Int(name)); m.Calls() != want {
			t.Errorf("%s: %d calls, want %d", name, m.Calls(), want)
		}
	}
}

func TestErrorsCarryOperationAndName(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	c := m.Client
	for _, test := range []struct {
		err  error
		want string
		is   error
	}{
		{testkit.Failure(c.Int("kern.nope")), `sysctl read kern.nope: at "nope": No such file or directory`, fs.ErrNotExist},
		{testkit.Failure(c.Int("user.nope.x")), `sysctl read user.nope.x: at "nope": No such file or directory`, syscall.ENOENT},
		{c.Set("hw.ncpu", 2), "sysctl write hw.ncpu: Operation not permitted", fs.ErrPermission},
		{c.Set("user.line_max", 2), "sysctl write user.line_max: Operation not permitted", abi.EPERM},
		{c.Set("kern.maxfiles", 1<<31), "sysctl write kern.maxfiles: Result too large or too small", abi.ERANGE},
		{c.Set("kern.module.verbose", 2), "sysctl write kern.module.verbose: Result too large or too small", abi.ERANGE},
		{c.SetString("kern.hostname", "a\x00b"), "sysctl write kern.hostname: Invalid argument", abi.EINVAL},
		{c.SetBytes("kern.hostname", nil), "sysctl write kern.hostname: Invalid argument", abi.EINVAL},
		{testkit.Failure(c.Uint("kern.securelevel")), "sysctl read kern.securelevel: Result too large or too small", abi.ERANGE},
		{testkit.Failure(c.Int("kern.ostype")), "sysctl read kern.ostype: want a number, have a string", nil},
		{testkit.Failure(c.Int("kern")), "sysctl read kern: want a number, have a node", nil},
		{testkit.Failure(c.String("hw.ncpu")), "sysctl read hw.ncpu: want a string, have an int", nil},
		{testkit.Failure(c.Bool("hw.ncpu")), "sysctl read hw.ncpu: want a bool, have an int", nil},
		{c.SetBool("kern.maxfiles", true), "sysctl write kern.maxfiles: want a bool, have an int", nil},
		{c.Set("kern.hostname", 1), "sysctl write kern.hostname: want a number, have a string", nil},
		{testkit.Failure(c.Children("hw.ncpu")), "sysctl list hw.ncpu: Not a directory", abi.ENOTDIR},
		{testkit.Failure(c.SysctlByName("kern", abi.Request{MIB: []int32{abi.CTL_QUERY}})), "sysctl request kern: Invalid argument", abi.EINVAL},
		{c.Destroy("kern.ostype.1"), "sysctl destroy kern.ostype.1: Not a directory", abi.ENOTDIR},
		{testkit.Failure(c.Create("x", mibinfo.Spec{Text: "a"})), "sysctl create x: want a value for type node, have one for another", nil},
		{testkit.Failure(c.Create("x", mibinfo.Spec{Type: abi.CTLTYPE_STRING, Size: 2, Text: "abc"})), "sysctl create x: want 2 bytes, have 4", nil},
	} {
		_, mistyped := errors.AsType[*mibinfo.TypeError](test.err)
		if fmt.Sprint(test.err) != test.want || !errors.Is(test.err, test.is) && !(mistyped && test.is == nil) {
			t.Errorf(" got %v\nwant %s", test.err, test.want)
		}
	}
}

func TestNumbersRoundTripOnEveryPort(t *testing.T) {
	for _, port := range abi.Ports() {
		m := compattest.Boot(t, stock.Options{Port: port})
		c := m.Client
		for i, test := range []struct {
			t         abi.Type
			flags     abi.Flags
			first, to int64
		}{
			{abi.CTLTYPE_INT, 0, math.MinInt32, math.MaxInt32},
			{abi.CTLTYPE_INT, abi.CTLFLAG_OWNDATA, 0x01020304, -2},
			{abi.CTLTYPE_QUAD, 0, math.MinInt64, 0x0102030405060708},
			{abi.CTLTYPE_BOOL, 0, 1, 0},
		} {
			node := must(c.Create(fmt.Sprint("n", i), mibinfo.Spec{Type: test.t, Flags: test.flags | rw, Int: test.first}))
			first := must(node.Int())
			if err := node.Set(test.to); err != nil || first != test.first || must(node.Int()) != test.to {
				t.Errorf("%v %+v: first %d, then %d, %v", port, test, first, must(node.Int()), err)
			}
		}
		must(m.Kernel.Createv(compat.Spec{Name: "u", Flags: rw | abi.CTLFLAG_UNSIGNED, Value: compat.Int(0)}))
		if err := c.SetUint("u", math.MaxUint32); err != nil || must(c.Int("u")) != math.MaxUint32 || !errors.Is(c.Set("u", -1), abi.ERANGE) {
			t.Errorf("%v: an unsigned int: %v", port, err)
		}
	}
}

func TestArgsFollowTheMIB(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	var last []int32
	must(m.Kernel.Createv(compat.Spec{Name: "sum", Type: abi.CTLTYPE_INT, Flags: rw, Handler: func(c *compat.Call) error {
		last, c.Args = append([]int32{}, c.Args...), nil
		return testkit.Failure(c.Serve(compat.Int(int32(len(last)))))
	}}))
	if got := must(m.Client.Int("sum.7", 8, 9)); got != 3 || fmt.Sprint(last) != "[7 8 9]" {
		t.Errorf("read %d with %v", got, last)
	}
	if err := m.Client.Set("sum", 1, 5); err != nil || fmt.Sprint(last) != "[5]" {
		t.Errorf("wrote with %v: %v", last, err)
	}
	if n, err := m.Client.SysctlByName("sum", abi.Request{MIB: []int32{6}}); n != 4 || fmt.Sprint(last) != "[6]" {
		t.Errorf("probed %d with %v: %v", n, last, err)
	}
	if n, err := m.Client.SysctlByName("nope", abi.Request{Probe: 9}); n != 9 || !errors.Is(err, abi.ENOENT) {
		t.Errorf("a bad name: %d, %v", n, err)
	}
}

func TestOwnTreeIsNeverRefreshed(t *testing.T) {
	m := compattest.Tree(t, 0, compattest.Values{"test.x": compat.Int(1)})
	tree := m.Client.NewTree()
	before := must(tree.Stat("test.x"))
	m.Replace("test.x", compat.Int(2))
	must(m.Client.Create("test.y", mibinfo.Spec{}))
	calls := m.Calls()
	after, err := must(tree.Stat("test.x")), testkit.Failure(tree.Stat("test.y"))
	if after.Record != before.Record || !errors.Is(err, abi.ENOENT) || m.Calls() != calls {
		t.Errorf("%+v, %v, %d calls", after.Record, err, m.Calls()-calls)
	}
	if got := must(after.Int()); got != 2 {
		t.Errorf("its handle read %d, not the new node", got)
	}
}

func TestFlushForgetsAFreedNode(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	must(m.Client.Int("hw.ncpu"))
	hw := must(m.Kernel.Find("hw"))
	testkit.Check(t, m.Kernel.Free(hw))
	must(m.Kernel.Createv(compat.Spec{Parent: hw, Name: "ncpu", Value: compat.Int(9)}))
	m.Client.Flush()
	if got, err := m.Client.Int("hw.ncpu"); got != 9 {
		t.Errorf("%d, %v", got, err)
	}
}

func TestWarmIntOnEveryPort(t *testing.T) {
	for _, port := range abi.Ports() {
		m := compattest.Boot(t, stock.Options{Port: port})
		m.Set("hw.ncpu", compat.Int(-0x01020304))
		if first, second := must(m.Client.Int("hw.ncpu")), must(m.Client.Int("hw.ncpu")); first != -0x01020304 || second != first {
			t.Errorf("%v: %#x, then %#x", port, first, second)
		}
	}
}

func TestPrivateNodeIsDescribedToAllButRoot(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	must(m.Client.Create("secret", mibinfo.Spec{Flags: abi.CTLFLAG_PRIVATE}))
	if err := m.Client.SetDescription("secret", "hush"); err != nil {
		t.Error(err)
	}
	asRoot := must(m.Client.Describe("secret"))
	m.SetUID(1)
	if asUser := must(m.Client.Describe("secret")); asRoot != "" || asUser != "hush" {
		t.Errorf("%q as root, %q as a user", asRoot, asUser)
	}
}

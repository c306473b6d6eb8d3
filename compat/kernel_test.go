package compat_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

const (
	rw        = abi.CTLFLAG_READWRITE
	permanent = abi.CTLFLAG_PERMANENT
)

func boot(t testing.TB, opts compat.Options) *compat.Kernel {
	t.Helper()
	k, err := compat.New(abi.AMD64, opts)
	testkit.Check(t, err)
	return k
}

func createv(t testing.TB, k *compat.Kernel, s compat.Spec) *compat.Node {
	t.Helper()
	n, err := k.Createv(s)
	testkit.Check(t, err)
	return n
}

// wantErr checks an error; a nil want is success.
func wantInt(t testing.TB, k abi.Kernel, name string, want int64) {
	t.Helper()
	if got, err := mibinfo.New(k).Int(name); got != want || err != nil {
		t.Errorf("%s = %d, %v; want %d", name, got, err, want)
	}
}

func record(t testing.TB, port abi.Port, rec abi.Node) []byte {
	t.Helper()
	b := make([]byte, abi.SizeofNode)
	rec.Flags |= abi.SYSCTL_VERSION
	testkit.Check(t, rec.Encode(port, b))
	return b
}

func TestNewHasTheBaseNodes(t *testing.T) {
	nodes, err := mibinfo.New(boot(t, compat.Options{})).Children("")
	var names, writable []string
	for i, n := range nodes {
		if names = append(names, n.Name); n.Record.Flags.Has(rw) {
			writable = append(writable, n.Name)
		}
		if n.Record.Num != int32(i+1) || n.Record.Ver != uint32(i+1) || !n.Record.Flags.Has(permanent) {
			t.Errorf("%s: %+v", n.Name, n.Record)
		}
	}
	if got := strings.Join(names, " "); got != "kern vm vfs net debug hw machdep user ddb proc vendor emul security" || !slices.Equal(writable, []string{"vendor"}) {
		t.Errorf("nodes %s, writable %v, error %v", got, writable, err)
	}
	if _, err := compat.New(0, compat.Options{}); err == nil {
		t.Error("port 0 was accepted")
	}
}

func TestPermanentNodesNeedTheBootPhase(t *testing.T) {
	spec := func(name string) compat.Spec { return compat.Spec{Name: name, Flags: permanent, Value: compat.Int(1)} }
	k := boot(t, compat.Options{Setup: []func(*compat.Kernel) error{
		func(k *compat.Kernel) error { return testkit.Failure(k.Createv(spec("early"))) },
	}})
	testkit.WantErr(t, "destroy", mibinfo.New(k).Destroy("early"), abi.EPERM)
	testkit.WantErr(t, "after boot", testkit.Failure(k.Createv(spec("late"))), abi.EPERM)

	k = boot(t, compat.Options{Booting: true})
	testkit.WantErr(t, "while booting", testkit.Failure(k.Createv(spec("early"))), nil)
	k.Finalize()
	testkit.WantErr(t, "after Finalize", testkit.Failure(k.Createv(spec("late"))), abi.EPERM)

	broken := errors.New("broken")
	_, err := compat.New(abi.ARM, compat.Options{Setup: []func(*compat.Kernel) error{func(*compat.Kernel) error { return broken }}})
	testkit.WantErr(t, "a failing setup function", err, broken)
}

func TestDisallowCreate(t *testing.T) {
	k := boot(t, compat.Options{DisallowCreate: true})
	createv(t, k, compat.Spec{Name: "x", Flags: rw, Value: compat.Int(1)})
	c := mibinfo.New(k)
	testkit.WantErr(t, "create", testkit.Failure(c.Create("y", mibinfo.Spec{})), abi.EPERM)
	testkit.WantErr(t, "destroy", c.Destroy("x"), abi.EPERM)
	testkit.WantErr(t, "describe", c.SetDescription("x", "text"), abi.EPERM)
	testkit.WantErr(t, "write", c.Set("x", 2), nil)
}

func TestSymbolOptions(t *testing.T) {
	symbols := map[string][]byte{"hz": {100, 0, 0, 0}}
	bySymbol := func(flags abi.Flags) mibinfo.Spec {
		return mibinfo.Spec{Type: abi.CTLTYPE_INT, Flags: flags, Symbol: "hz"}
	}

	c := mibinfo.New(boot(t, compat.Options{Symbols: symbols, DisallowKWrite: true}))
	testkit.WantErr(t, "writable symbol", testkit.Failure(c.Create("a", bySymbol(rw))), abi.EPERM)
	testkit.WantErr(t, "read-only symbol", testkit.Failure(c.Create("a", bySymbol(0))), nil)
	testkit.WantErr(t, "writable immediate", testkit.Failure(c.Create("b", mibinfo.Spec{Type: abi.CTLTYPE_INT, Flags: rw})), nil)
	wantInt(t, c, "a", 100)

	c = mibinfo.New(boot(t, compat.Options{Symbols: symbols, NoSymbols: true}))
	testkit.WantErr(t, "no symbol table", testkit.Failure(c.Create("a", bySymbol(0))), abi.EOPNOTSUPP)
}

func TestNoDescriptions(t *testing.T) {
	k, err := compat.Restore(compat.Image{Nodes: []compat.Entry{{Name: "restored", Desc: "built in"}}}, compat.Options{NoDescriptions: true})
	testkit.Check(t, err)
	createv(t, k, compat.Spec{Name: "builtin", Desc: "built in"})
	createv(t, k, compat.Spec{Name: "late"})
	c := mibinfo.New(k)
	testkit.WantErr(t, "set", c.SetDescription("late", "at run time"), nil)
	for name, want := range map[string]string{"restored": "", "builtin": "", "late": "at run time"} {
		if got, err := c.Describe(name); got != want || err != nil {
			t.Errorf("%s: %q, %v; want %q", name, got, err, want)
		}
	}
}

func TestReadOnlyLevels(t *testing.T) {
	for _, test := range []struct {
		option       bool
		level        int32
		first, other error
	}{{true, 0, nil, nil}, {true, 1, abi.EPERM, nil}, {true, 2, abi.EPERM, abi.EPERM}, {false, 2, nil, nil}} {
		k := boot(t, compat.Options{ReadOnlyLevels: test.option})
		for name, flags := range map[string]abi.Flags{"one": compat.ReadOnly1, "two": compat.ReadOnly2, "always": rw} {
			createv(t, k, compat.Spec{Name: name, Flags: flags, Value: compat.Int(0)})
		}
		k.SetSecurelevel(test.level)
		c := mibinfo.New(k)
		testkit.WantErr(t, "READONLY1", c.Set("one", 1), test.first)
		testkit.WantErr(t, "READONLY2", c.Set("two", 1), test.other)
		testkit.WantErr(t, "READWRITE", c.Set("always", 1), nil)
	}
}

func TestOnlyInitLowersTheSecurelevel(t *testing.T) {
	k := boot(t, compat.Options{})
	createv(t, k, compat.Spec{Path: []int32{abi.CTL_KERN, abi.KERN_SECURELVL}, Name: "securelevel", Type: abi.CTLTYPE_INT, Flags: rw, Handler: compat.Securelevel})
	testkit.WantErr(t, "raise", mibinfo.New(k).Set("kern.securelevel", 2), nil)
	testkit.WantErr(t, "lower", mibinfo.New(k).Set("kern.securelevel", 1), abi.EPERM)
	testkit.WantErr(t, "lower as init", mibinfo.New(k.As(compat.Caller{PID: 1})).Set("kern.securelevel", 1), nil)
	if k.Securelevel() != 1 {
		t.Errorf("securelevel %d, want 1", k.Securelevel())
	}
	testkit.WantErr(t, "create as a process", testkit.Failure(mibinfo.New(k).Create("x", mibinfo.Spec{})), abi.EPERM)
	testkit.WantErr(t, "create in the kernel", testkit.Failure(mibinfo.New(k.As(compat.Caller{InKernel: true})).Create("kern.x", mibinfo.Spec{})), nil)
}

func TestSizesAreBounded(t *testing.T) {
	c := mibinfo.New(boot(t, compat.Options{}))
	for _, size := range []uint32{compat.MaxValueSize + 1, 1 << 31, 1<<32 - 1} {
		testkit.WantErr(t, "a huge struct", testkit.Failure(c.Create("big", mibinfo.Spec{Type: abi.CTLTYPE_STRUCT, Size: size})), abi.ENOMEM)
	}
	testkit.WantErr(t, "the largest struct", testkit.Failure(c.Create("big", mibinfo.Spec{Type: abi.CTLTYPE_STRUCT, Size: compat.MaxValueSize})), nil)
}

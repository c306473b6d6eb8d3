package compat_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func TestRestoreFillsInParentsAndNumbers(t *testing.T) {
	k, err := compat.Restore(compat.Image{Nodes: []compat.Entry{
		{Name: "local.deep.leaf", Value: compat.Int(1)},
		{Name: "net.inet.ip.ttl", Value: compat.Int(64)},
		{Name: "local", MIB: []int32{2000}},
		{Name: "given.leaf", MIB: []int32{500, 6}, Value: compat.Int(2)},
		{Name: "query", Value: compat.Int(3)},
	}}, compat.Options{})
	testkit.Check(t, err)
	got := map[string][]int32{}
	for _, e := range k.Image().Nodes {
		got[e.Name] = e.MIB
	}
	want := map[string][]int32{
		"net": {4}, "net.inet": {4, 2}, "net.inet.ip": {4, 2, 0}, "net.inet.ip.ttl": {4, 2, 0, 3},
		"given": {500}, "given.leaf": {500, 6}, "query": {2001},
		"local": {2000}, "local.deep": {2000, 2002}, "local.deep.leaf": {2000, 2002, 2003},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	testkit.WantErr(t, "create below a filled-in parent", testkit.Failure(mibinfo.New(k).Create("given.more", mibinfo.Spec{})), nil)
}

// A real kernel does not reveal its counter, but the recordings have it.
func TestRestoreFindsTheLastDynamicNumber(t *testing.T) {
	for _, port := range []abi.Port{abi.AMD64, abi.I386} {
		img := stock.New(stock.Options{Port: port}).Image()
		want := img.LastDynamic
		img.Ver, img.LastDynamic = 0, 0
		k, err := compat.Restore(img, compat.Options{})
		testkit.Check(t, err)
		if got := k.Image().LastDynamic; got != want {
			t.Errorf("%v: the last dynamic number is %d, want %d", port, got, want)
		}
	}
}

// The recorded kernel shows which numbers are right.
func TestWellKnownNumbersAreTheKernels(t *testing.T) {
	img := stock.New(stock.Options{}).Image()
	var bare compat.Image
	for _, e := range img.Nodes {
		bare.Nodes = append(bare.Nodes, compat.Entry{Name: e.Name})
	}
	k, err := compat.Restore(bare, compat.Options{})
	testkit.Check(t, err)
	known := 0
	for _, e := range img.Nodes {
		n, _ := k.Find(e.Name)
		recorded := e.MIB[len(e.MIB)-1]
		switch {
		case n.Num() == recorded:
			known++
		// The headers are of 10.1, where some nodes have a fixed number that had none.
		case n.Num() < abi.CREATE_BASE && recorded < abi.CREATE_BASE:
			t.Errorf("%s is %d, in the kernel %d", e.Name, n.Num(), recorded)
		}
	}
	if known < 330 {
		t.Errorf("only %d numbers are known", known)
	}
}

func TestImageReadsGoHandlers(t *testing.T) {
	k := boot(t, compat.Options{})
	long := strings.Repeat("x", 1000)
	createv(t, k, compat.Spec{Name: "computed", Type: abi.CTLTYPE_STRING, Handler: func(c *compat.Call) error { return testkit.Failure(c.Serve(compat.String(long))) }})
	createv(t, k, compat.Spec{Name: "absent", Type: abi.CTLTYPE_INT, Handler: compat.NotAvail})
	again, err := compat.Restore(k.Image(), compat.Options{})
	testkit.Check(t, err)
	if got, err := mibinfo.New(again).String("computed"); got != long {
		t.Errorf("computed: %d bytes, %v", len(got), err)
	}
	testkit.WantErr(t, "absent", testkit.Failure(mibinfo.New(again).Int("absent")), abi.EOPNOTSUPP)
}

func TestCloneSharesNothing(t *testing.T) {
	k := stock.New(stock.Options{Release: "7.99.10"})
	before := k.Image()
	clone, err := k.Clone(compat.Options{})
	testkit.Check(t, err)
	if diff := cmp.Diff(before.Nodes, clone.Image().Nodes, cmp.Comparer(func(a, b compat.Value) bool { return a == b })); diff != "" {
		t.Errorf("the clone differs:\n%s", diff)
	}
	c := mibinfo.New(clone)
	testkit.WantErr(t, "create", testkit.Failure(c.Create("hertz", mibinfo.Spec{Type: abi.CTLTYPE_INT, Flags: rw, Symbol: "hz"})), nil)
	testkit.WantErr(t, "write to a symbol", c.Set("hertz", 1), nil)
	testkit.WantErr(t, "write", c.Set("kern.maxfiles", 1), nil)
	testkit.WantErr(t, "destroyv", clone.Destroyv(nil, abi.CTL_KERN, abi.KERN_SECURELVL), nil)
	after := k.Image()
	if after.Ver != before.Ver || len(after.Nodes) != len(before.Nodes) || !slices.Equal(after.Symbols["hz"], before.Symbols["hz"]) {
		t.Error("the original changed")
	}
	wantInt(t, k, "kern.maxfiles", 3404)
}

func TestSetNamesWhatIsWrong(t *testing.T) {
	k := stock.New(stock.Options{})
	for name, v := range map[string]compat.Value{
		"kern.nope": compat.Int(1), "kern": compat.Int(1), "hw.ncpu": compat.Quad(1),
		"hw.pagesize": compat.Bytes([]byte{1}), "kern.ostype": compat.String("a\x00b"), "hw.byteorder": {},
	} {
		if err := k.Set(name, v); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("Set(%s, %v): %v", name, v, err)
		}
	}
	testkit.WantErr(t, "securelevel", k.Set("kern.securelevel", compat.Int(2)), nil)
	testkit.WantErr(t, "and down again", k.Set("kern.securelevel", compat.Int(0)), nil)
	wantInt(t, k, "security.models.bsd44.securelevel", 0)
	testkit.WantErr(t, "a node that failed", k.Set("vfs.ffs.doclusterread", compat.Int(1)), nil)
	wantInt(t, k, "vfs.ffs.doclusterread", 1)
}

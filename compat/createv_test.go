package compat_test

import (
	"fmt"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func TestBoundVariables(t *testing.T) {
	for _, port := range []abi.Port{abi.I386, abi.SPARC64} {
		k, err := compat.New(port, compat.Options{})
		testkit.Check(t, err)
		var (
			i32, u32, i, i64, u64 = int32(-1), uint32(2), -3, int64(-4), uint64(5)
			b, s, blob            = true, "text", []byte{1, 2}
			a32                   atomic.Int32
			a64                   atomic.Int64
			ab                    atomic.Bool
		)
		c := mibinfo.New(k)
		numbers := []*compat.Var{
			compat.Bind(&i32), compat.Bind(&u32), compat.Bind(&i), compat.Bind(&i64), compat.Bind(&u64),
			compat.Bind(&b), compat.Bind(&a32), compat.Bind(&a64), compat.Bind(&ab),
		}
		for n, before := range []int64{-1, 2, -3, -4, 5, 1, 0, 0, 0} {
			name := fmt.Sprint("v", n)
			createv(t, k, compat.Spec{Name: name, Flags: rw, Var: numbers[n]})
			wantInt(t, k, name, before)
			testkit.WantErr(t, name, c.Set(name, 1-before), nil)
		}
		createv(t, k, compat.Spec{Name: "s", Flags: rw, Size: 16, Var: compat.Bind(&s)})
		createv(t, k, compat.Spec{Name: "blob", Flags: rw, Var: compat.Bind(&blob)})
		testkit.WantErr(t, "string", c.SetString("s", "other text"), nil)
		testkit.WantErr(t, "struct", c.SetBytes("blob", []byte{3, 4}), nil)
		got := fmt.Sprintln(i32, int32(u32), i, i64, int64(u64), b, a32.Load(), a64.Load(), ab.Load(), s, blob)
		if want := "2 -1 4 5 -4 false 1 1 true other text [3 4]\n"; got != want {
			t.Errorf("%v: got %swant %s", port, got, want)
		}
		testkit.WantErr(t, "a variable of another type", testkit.Failure(k.Createv(compat.Spec{Name: "bad", Type: abi.CTLTYPE_QUAD, Var: compat.Bind(&s)})), abi.EINVAL)
	}
}

func TestNodeReferences(t *testing.T) {
	k := boot(t, compat.Options{})
	parent := createv(t, k, compat.Spec{Name: "parent"})
	leaf := createv(t, k, compat.Spec{Parent: parent, Path: []int32{5}, Name: "leaf", Value: compat.Quad(7)})
	if !slices.Equal(leaf.MIB(), []int32{1025, 5}) || leaf.String() != "parent.leaf" || leaf.Record().Size != 8 {
		t.Errorf("%v at %v: %+v", leaf, leaf.MIB(), leaf.Record())
	}
	if n, used, err := k.Locate(compat.Caller{}, nil, []int32{1025, 5, 1}); n != leaf || used != 2 || err != abi.ENOTDIR {
		t.Errorf("Locate: %v, %d, %v", n, used, err)
	}
	testkit.WantErr(t, "another kernel's parent", testkit.Failure(boot(t, compat.Options{}).Createv(compat.Spec{Parent: parent, Name: "x"})), abi.EINVAL)
	testkit.WantErr(t, "destroyv of a parent", k.Destroyv(parent), nil)
	wantInt(t, k, "parent.leaf", 7)
	testkit.WantErr(t, "destroyv", k.Destroyv(parent, 5), nil)
	testkit.WantErr(t, "destroyv again", k.Destroyv(parent, 5), abi.ENOENT)
	testkit.WantErr(t, "destroyv of the empty parent", k.Destroyv(parent), nil)
	testkit.WantErr(t, "a destroyed parent", testkit.Failure(k.Createv(compat.Spec{Parent: parent, Name: "x"})), abi.ENOENT)
}

func TestDepthIsBounded(t *testing.T) {
	k := boot(t, compat.Options{})
	var n *compat.Node
	for range compat.MaxDepth {
		n = createv(t, k, compat.Spec{Parent: n, Name: "deep"})
	}
	testkit.WantErr(t, "one deeper", testkit.Failure(k.Createv(compat.Spec{Parent: n, Name: "deep"})), abi.ENAMETOOLONG)
	testkit.WantErr(t, "restore", testkit.Failure(compat.Restore(k.Image(), compat.Options{})), nil)
}

func TestFreeRemovesPermanentNodesAndKeepsVersions(t *testing.T) {
	k := boot(t, compat.Options{Booting: true})
	kern, _ := k.Find("kern")
	leaf := createv(t, k, compat.Spec{Parent: kern, Name: "x", Flags: permanent, Value: compat.Int(1)})
	before := kern.Record()
	testkit.WantErr(t, "free", k.Free(kern), nil)
	if after := kern.Record(); after.CLen != 0 || after.CSize != 0 || after.Child != 0 || after.Ver != before.Ver {
		t.Errorf("after Free: %+v", after)
	}
	testkit.WantErr(t, "the freed leaf", k.Destroyv(leaf), abi.ENOENT)
}

func TestLogKeepsToOneTree(t *testing.T) {
	k := boot(t, compat.Options{})
	var log compat.Log
	private := k.NewTree()
	first := createv(t, k, compat.Spec{Parent: private, Name: "first", Log: &log})
	createv(t, k, compat.Spec{Name: "stays", Value: compat.Int(1), Log: &log})
	boot(t, compat.Options{}).Teardown(&log)
	testkit.WantErr(t, "after another kernel's teardown", testkit.Failure(k.Createv(compat.Spec{Parent: first, Name: "x", Log: &log})), nil)
	k.Teardown(&log)
	k.Teardown(nil)
	if private.Record().CLen != 0 {
		t.Error("the private tree still has nodes")
	}
	wantInt(t, k, "stays", 1)
}

func TestDestroyedLeafLosesItsDataPointerEvenAsAnAlias(t *testing.T) {
	k := boot(t, compat.Options{})
	n := createv(t, k, compat.Spec{Name: "leaf", Type: abi.CTLTYPE_INT, Flags: abi.CTLFLAG_OWNDATA | abi.CTLFLAG_ALIAS})
	reply := make([]byte, abi.SizeofNode)
	request := record(t, k.Port(), abi.Node{Flags: abi.SYSCTL_VERSION, Num: n.Num()})
	testkit.WantErr(t, "destroy", testkit.Failure(k.Sysctl(abi.Request{MIB: []int32{abi.CTL_DESTROY}, Old: reply, New: request})), nil)
	var rec abi.Node
	if err := rec.Decode(k.Port(), reply); err != nil || rec.Name != "leaf" || rec.Data != 0 {
		t.Errorf("%+v, %v", rec, err)
	}
}

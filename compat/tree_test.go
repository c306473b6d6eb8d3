package compat_test

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func TestPrivateTreeBehindAHandler(t *testing.T) {
	k := boot(t, compat.Options{})
	private := k.NewTree()
	inner := createv(t, k, compat.Spec{Parent: private, Name: "inner", Flags: rw, Value: compat.Int(1)})
	if rec := inner.Record(); rec.Ver != 1 || rec.Num != 1025 {
		t.Errorf("want the tree's own version and the kernel's number, got %+v", rec)
	}
	testkit.WantErr(t, "before mounting", testkit.Failure(k.Find("inner")), abi.ENOENT)
	createv(t, k, compat.Spec{Name: "mount", Handler: func(c *compat.Call) error { return c.Dispatch(private, c.Args) }})
	testkit.WantErr(t, "write", mibinfo.New(k).Set("mount.inner", 2), nil)
	wantInt(t, k, "mount.inner", 2)
	buf := make([]byte, 4)
	if n, err := k.Dispatch(compat.Caller{InKernel: true}, private, abi.Request{MIB: inner.MIB(), Old: buf}); n != 4 || buf[0] != 2 {
		t.Errorf("Dispatch: %d, %v, %x", n, err, buf)
	}
}

func TestReadOnlyRoots(t *testing.T) {
	k := boot(t, compat.Options{Booting: true})
	private, other := k.NewTree(), k.NewTree()
	old := createv(t, k, compat.Spec{Parent: private, Name: "old"})
	testkit.WantErr(t, "not a root", k.MakeReadOnly(old), abi.EINVAL)
	testkit.WantErr(t, "private root", k.MakeReadOnly(private), nil)
	testkit.WantErr(t, "create there", testkit.Failure(k.Createv(compat.Spec{Parent: private, Name: "new"})), abi.EPERM)
	testkit.WantErr(t, "destroy there", k.Destroyv(old), abi.EPERM)

	testkit.WantErr(t, "main root", k.MakeReadOnly(nil), nil)
	x := createv(t, k, compat.Spec{Name: "x", Flags: rw, Value: compat.Int(1)})
	testkit.WantErr(t, "destroy while booting", k.Destroyv(x), abi.EPERM)
	k.Finalize()
	c := mibinfo.New(k)
	testkit.WantErr(t, "createv", testkit.Failure(k.Createv(compat.Spec{Name: "y"})), abi.EPERM)
	testkit.WantErr(t, "create below a writable node", testkit.Failure(c.Create("vendor.y", mibinfo.Spec{})), abi.EPERM)
	testkit.WantErr(t, "describe", c.SetDescription("x", "text"), abi.EPERM)
	testkit.WantErr(t, "write", c.Set("x", 2), nil)
	testkit.WantErr(t, "destroy in another tree", k.Destroyv(createv(t, k, compat.Spec{Parent: other, Name: "z"})), abi.EPERM)
}

func TestOldSysctlHasNoLimitOnTheName(t *testing.T) {
	k := boot(t, compat.Options{})
	var n *compat.Node
	for range 14 {
		n = createv(t, k, compat.Spec{Parent: n, Name: "deep", Flags: abi.CTLFLAG_PRIVATE})
	}
	r := abi.Request{MIB: createv(t, k, compat.Spec{Parent: n, Name: "leaf", Value: compat.Int(1)}).MIB()}
	testkit.WantErr(t, "system call", testkit.Failure(k.Sysctl(r)), abi.EINVAL)
	testkit.WantErr(t, "in the kernel", testkit.Failure(k.OldSysctl(compat.Caller{UID: 1, InKernel: true}, r)), nil)
	testkit.WantErr(t, "for a user", testkit.Failure(k.OldSysctl(compat.Caller{UID: 1}, r)), abi.EPERM)
}

func TestA32BitProcessSeesTheOverlay(t *testing.T) {
	k := stock.New(stock.Options{})
	emulation, err := k.NetBSD32()
	testkit.Check(t, err)
	wide, narrow := mibinfo.New(k), mibinfo.New(k.As(compat.Caller{Emulation: emulation}))
	if arch, err := narrow.String("hw.machine_arch"); arch != "i386" || narrow.Port() != abi.I386 {
		t.Errorf("machine_arch %q, %v on %v", arch, err, narrow.Port())
	}
	wantInt(t, narrow, "hw.alignbytes", 3)
	wantInt(t, wide, "hw.alignbytes", 7)
	wantInt(t, narrow, "hw.pagesize", 4096)

	var times [2]abi.Timespec
	for i, c := range []*mibinfo.Client{wide, narrow} {
		b, _ := c.Bytes("kern.boottime")
		node, _ := c.Stat("kern.boottime")
		if size := times[i].Size(c.Port()); len(b) != size || node.Record.Size != uint64(size) || times[i].Decode(c.Port(), b) != nil {
			t.Errorf("%v: %d bytes and a record of %d, want %d", c.Port(), len(b), node.Record.Size, size)
		}
	}
	if times[0] != times[1] || times[0].Sec == 0 {
		t.Errorf("boot times %v", times)
	}
	testkit.WantErr(t, "on i386", testkit.Failure(stock.New(stock.Options{Port: abi.I386}).NetBSD32()), abi.EOPNOTSUPP)
}

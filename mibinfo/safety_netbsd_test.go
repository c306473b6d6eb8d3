package mibinfo_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
	"github.com/nbsysctl/nbsysctl/unix"
)

// NetBSD ties a child to its parent's former place, if the parent has moved.
func TestHostDestroysAMisdirectedChild(t *testing.T) {
	testkit.NeedGuestRoot(t)
	c := mibinfo.New(unix.Kernel{})
	for _, prefix := range []string{"moved_", "vendor.moved_"} {
		for _, name := range []string{"a", "b", "b.x", "c", "c.y", "c.z"} {
			must(c.Create(prefix+name, mibinfo.Spec{Flags: rw}))
		}
		testkit.Check(t, c.Destroy(prefix+"a"))
		stray := must(c.Create(prefix+"b.stray", mibinfo.Spec{}))
		if stray.Record.Parent == must(c.Stat(prefix+"b.x")).Record.Parent {
			t.Log("this kernel lacks the defect")
		}
		testkit.Check(t, errors.Join(c.Destroy(prefix+"b.x"), c.Destroy(prefix+"b.stray")))
		// Unmended, the kernel would have taken a child from c.
		if b, c := namesBelow(c, prefix+"b"), namesBelow(c, prefix+"c"); len(b) != 0 || len(c) != 2 {
			t.Errorf("the children are %q and %q", b, c)
		}
		for _, name := range []string{"b", "c.y", "c.z", "c"} {
			testkit.Check(t, c.Destroy(prefix+name))
		}
	}
}

func TestHostDescribesTheLastPrivateChild(t *testing.T) {
	testkit.NeedGuestRoot(t)
	c := mibinfo.New(unix.Kernel{})
	must(c.Create("vendor.full", mibinfo.Spec{Flags: rw}))
	for i := range 60 {
		must(c.Create(fmt.Sprint("vendor.full.n", i), mibinfo.Spec{Flags: abi.CTLFLAG_PRIVATE}))
	}
	testkit.Check(t, c.SetDescription("vendor.full.n59", "text"))
	if parent := must(c.Stat("vendor.full")).Record; parent.CLen != 60 || parent.CSize != 128 || must(c.Stat("vendor.full.n59")).Record.Desc == 0 {
		t.Errorf("the parent is %+v", parent)
	}
	for _, name := range append(namesBelow(c, "vendor.full"), "vendor.full") {
		testkit.Check(t, c.Destroy(name))
	}
}

func TestHostServesShortBuffersAndSmallElements(t *testing.T) {
	testkit.NeedGuest(t)
	c := mibinfo.New(unix.Kernel{})
	for size := 8; size < 1000; size += 8 {
		_, err := c.Read("kern.evcnt", make([]byte, size), abi.EVCNT_TYPE_ANY, abi.KERN_EVCNT_COUNT_ANY)
		testkit.WantErr(t, "a short buffer", err, abi.ENOMEM)
	}
	mappings, err := tables.MemoryMap(c, tables.Self)
	if errors.Is(err, tables.ErrNotInRelease) {
		return
	}
	starts := make([]byte, 16)
	if _, err := c.Read("vm.proc", starts, abi.VM_PROC_MAP, -1, 8); !errors.Is(err, abi.ENOSPC) || c.Port().ByteOrder().Uint64(starts) != mappings[0].Start {
		t.Errorf("the first mapping starts at %#x: %x, %v", mappings[0].Start, starts, err)
	}
}

func namesBelow(c *mibinfo.Client, name string) (names []string) {
	for _, n := range must(c.Children(name)) {
		names = append(names, n.Name)
	}
	return names
}

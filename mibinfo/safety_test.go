package mibinfo_test

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// A fragile kernel is the emulator with NetBSD's addresses and defects. It fails
// the test at a request that could crash the real one.
type fragile struct {
	abi.Kernel
	t *testing.T

	// strays are the children that are tied to their parent's former place, by their MIB.
	strays map[string]bool
}

func newFragile(t *testing.T) (*fragile, *mibinfo.Client) {
	k := &fragile{stock.New(stock.Options{}), t, map[string]bool{}}
	return k, mibinfo.New(k)
}

func (k *fragile) children(mib []int32) []abi.Node {
	children, _ := record.Children(k.Kernel, mib, record.MaxReply)
	return children
}

// arrayOf is the address of a node's children, and addressOf that of the node.
func arrayOf(mib []int32) uint64 { return uint64(crc32.ChecksumIEEE(fmt.Append(nil, mib))) << 16 }

func (k *fragile) addressOf(mib []int32) uint64 {
	if len(mib) == 0 {
		return 1 << 60
	}
	above := mib[:len(mib)-1]
	return arrayOf(above) + abi.SizeofNode*uint64(slices.IndexFunc(k.children(above), func(n abi.Node) bool { return n.Num == mib[len(above)] }))
}

func (k *fragile) Sysctl(r abi.Request) (int, error) {
	var rec abi.Node
	hasRecord := len(r.New) == abi.SizeofNode && rec.Decode(k.Port(), r.New) == nil
	parent, op := slices.Clip(r.MIB[:len(r.MIB)-1]), r.MIB[len(r.MIB)-1]
	if why := k.crashOf(&r, &rec, hasRecord); why != "" {
		k.t.Errorf("the kernel was sent %s: %v", why, r.MIB)
	}
	n, err := k.Kernel.Sysctl(r)
	switch {
	case !hasRecord:
	case op == abi.CTL_QUERY && (err == nil || err == abi.ENOMEM):
		for b := range slices.Chunk(r.Old[:min(n, len(r.Old))/abi.SizeofNode*abi.SizeofNode], abi.SizeofNode) {
			testkit.Check(k.t, rec.Decode(k.Port(), b))
			if rec.Parent = k.addressOf(parent); k.strays[fmt.Sprint(append(parent, rec.Num))] {
				rec.Parent += abi.SizeofNode
			}
			if rec.CLen > 0 && rec.Flags.Type() == abi.CTLTYPE_NODE {
				rec.Child = arrayOf(append(parent, rec.Num))
			}
			testkit.Check(k.t, rec.Encode(k.Port(), b))
		}
	case op == abi.CTL_CREATE && err == nil:
		// The later siblings move, which ties their children afresh.
		for _, sibling := range k.children(parent) {
			for _, child := range k.children(append(parent, sibling.Num)) {
				if rec.Num >= 0 && sibling.Num > rec.Num {
					delete(k.strays, fmt.Sprint(append(parent, sibling.Num, child.Num)))
				}
			}
		}
	}
	return n, err
}

func (k *fragile) crashOf(r *abi.Request, rec *abi.Node, hasRecord bool) string {
	parent, op := slices.Clip(r.MIB[:len(r.MIB)-1]), r.MIB[len(r.MIB)-1]
	is := func(length int, prefix ...int32) bool { return len(r.MIB) == length && slices.Equal(r.MIB[:2], prefix) }
	switch {
	case is(4, abi.CTL_KERN, abi.KERN_EVCNT) && len(r.Old) > 0:
		if _, err := k.Kernel.Sysctl(abi.Request{MIB: r.MIB, Old: make([]byte, len(r.Old))}); err == abi.ENOMEM || err == abi.EFAULT {
			return "a short buffer"
		}
	case is(5, abi.CTL_VM, abi.VM_PROC) && r.MIB[4] < 1128 && len(r.Old) >= int(r.MIB[4]):
		return "a small element"
	case is(5, abi.CTL_KERN, abi.KERN_LWP) && r.MIB[3] < 0 && r.Old != nil:
		return "a negative element"
	case !hasRecord:
	case op == abi.CTL_QUERY && rec.Ver != 0:
		return "a version"
	case op == abi.CTL_DESTROY && k.strays[fmt.Sprint(append(parent, rec.Num))]:
		return "the destroy of a stray"
	case op == abi.CTL_DESCRIBE && r.Desc != nil:
		siblings, slots := k.children(parent), uint32(0)
		for _, n := range k.children(parent[:len(parent)-1]) {
			if n.Num == parent[len(parent)-1] {
				slots = n.CSize
			}
		}
		i := slices.IndexFunc(siblings, func(n abi.Node) bool { return n.Num == rec.Num })
		if siblings[i].Flags.Has(abi.CTLFLAG_PRIVATE) && i+len(siblings) > int(slots) {
			return "a description that it reads past"
		}
	}
	return ""
}

func namesBelow(c *mibinfo.Client, name string) (names []string) {
	for _, n := range must(c.Children(name)) {
		names = append(names, n.Name)
	}
	return names
}

func TestDestroyMendsAMisdirectedParent(t *testing.T) {
	for _, parent := range []string{"top", "vendor.inner"} {
		k, c := newFragile(t)
		must(c.Create(parent, mibinfo.Spec{Flags: rw}))
		above, _ := strings.CutSuffix(strings.TrimSuffix(parent, "top"), ".inner")
		before := namesBelow(c, above)
		for _, name := range []string{".first", ".stray"} {
			must(c.Create(parent+name, mibinfo.Spec{Type: abi.CTLTYPE_INT}))
		}
		k.strays[fmt.Sprint(must(c.NameToMIB(parent+".stray")))] = true
		// Once the first has gone, no sibling shows that the other is tied wrongly.
		testkit.Check(t, errors.Join(c.Destroy(parent+".first"), c.Destroy(parent+".stray")))
		if after := namesBelow(c, above); namesBelow(c, parent) != nil || !slices.Equal(after, before) {
			t.Errorf("%s has %q, and beside it are %q", parent, namesBelow(c, parent), after)
		}
	}
}

func TestDestroyIsRefusedWhereNothingMendsIt(t *testing.T) {
	k, c := newFragile(t)
	must(c.Create("vendor.a", mibinfo.Spec{Flags: rw, Fixed: true, Num: 0}))
	must(c.Create("vendor.b", mibinfo.Spec{Flags: rw, Fixed: true, Num: 1}))
	k.strays[fmt.Sprint(must(c.Create("vendor.b.stray", mibinfo.Spec{})).MIB)] = true
	testkit.WantErr(t, "with no lower number free", c.Destroy("vendor.b.stray"), mibinfo.ErrUnsafe)
}

func TestEveryPrivateChildCanBeDescribed(t *testing.T) {
	for count := 1; count <= 17; count++ {
		k, c := newFragile(t)
		must(c.Create("a", mibinfo.Spec{Flags: rw}))
		for i := range count {
			must(c.Create(fmt.Sprint("a.n", i), mibinfo.Spec{Type: abi.CTLTYPE_INT, Flags: abi.CTLFLAG_PRIVATE}))
		}
		before, user := namesBelow(c, "a"), mibinfo.New(k.Kernel.(*compat.Kernel).As(compat.Caller{UID: 1}))
		for i, name := range before {
			if err := c.SetDescription(name, name); err != nil || must(user.Describe(name)) != name {
				t.Errorf("child %d of %d: %v", i, count, err)
			}
			// The array may grow only if the kernel would read past it.
			if slots := must(c.Stat("a")).Record.CSize; slots > 8 && i+count <= int(slots/2) && count <= int(slots/2) {
				t.Errorf("after child %d of %d there are %d slots", i, count, slots)
			}
		}
		if after := namesBelow(c, "a"); !slices.Equal(after, before) {
			t.Errorf("%d children became %q", count, after)
		}
	}
}

// The guard lists the first 256 children at once, and makes at most 256 nodes.
func TestTheGuardReachesALateChild(t *testing.T) {
	testkit.SkipIfShort(t)
	k, c := newFragile(t)
	direct := mibinfo.New(k.Kernel).NewTree().Client()
	must(direct.Create("a", mibinfo.Spec{Flags: rw}))
	for i := range 257 {
		must(direct.Create(fmt.Sprint("a.n", i), mibinfo.Spec{Type: abi.CTLTYPE_INT, Flags: abi.CTLFLAG_PRIVATE}))
	}
	testkit.Check(t, c.SetDescription("a.n256", "text"))
	k.strays[fmt.Sprint(must(c.NameToMIB("a.n256")))] = true
	testkit.Check(t, c.Destroy("a.n256"))
}

func TestADescriptionIsRefusedWhereTheArrayCannotGrow(t *testing.T) {
	_, c := newFragile(t)
	must(c.Create("a", mibinfo.Spec{Flags: rw}))
	for i := range int32(8) {
		must(c.Create(fmt.Sprint("a.n", i), mibinfo.Spec{Flags: abi.CTLFLAG_PRIVATE, Fixed: true, Num: math.MaxInt32 - 7 + i}))
	}
	testkit.WantErr(t, "with no higher number free", c.SetDescription("a.n7", "text"), mibinfo.ErrUnsafe)
}

func TestAShortBufferGetsWholeEventCounters(t *testing.T) {
	_, c := newFragile(t)
	args := []int32{abi.EVCNT_TYPE_ANY, abi.KERN_EVCNT_COUNT_ANY}
	whole := must(c.Bytes("kern.evcnt", args...))
	ends := []int{0}
	for at := 0; at < len(whole); ends = append(ends, at) {
		at += 8 * int(record.Decode[abi.EvcntSysctl](c.Port(), whole[at:]).Len)
	}
	for _, size := range []int{1, ends[1] - 1, ends[1], ends[3] - 8, ends[9] + 48, len(whole) - 1, len(whole), 3 * len(whole)} {
		buf, want := make([]byte, size), error(nil)
		if size < len(whole) {
			want = abi.ENOMEM
		}
		n, err := c.Read("kern.evcnt", buf, args...)
		fit, _ := slices.BinarySearch(ends, size+1)
		if n != len(whole) || !errors.Is(err, want) || !bytes.Equal(buf, record.Pad(whole[:ends[fit-1]], size)) {
			t.Errorf("%d bytes: %d of %d, %v", size, n, len(whole), err)
		}
	}
}

// Counters can appear between the probe and the read, and the kernel may then say EFAULT.
func TestEventCountersThatOutgrowTheirProbe(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	many, reads := slices.Repeat([]tables.EventCounter{{Group: "group", Name: "name"}}, 5000), 0
	c := mibinfo.New(liar{m.Kernel, func(r abi.Request, n int, err error) (int, error) {
		if len(r.MIB) == 4 && r.MIB[1] == abi.KERN_EVCNT && r.Old != nil {
			if reads++; reads == 1 {
				m.SetEventCounters(many...)
				return len(r.Old) + 1, abi.EFAULT
			}
		}
		return n, err
	}})
	if got, err := tables.EventCounters(c); len(got) != len(many) {
		t.Errorf("%d counters, %v", len(got), err)
	}
}

func TestSmallElementsAreCutFromWholeOnes(t *testing.T) {
	k, c := newFragile(t)
	const element = 16
	mib := []int32{abi.CTL_VM, abi.VM_PROC, abi.VM_PROC_MAP, -1, element}
	count := len(must(tables.MemoryMap(c, tables.Self)))
	for _, size := range []int{element - 1, element, element*count - 1, element * count, 4096} {
		got, want := make([]byte, size), make([]byte, size)
		n, err := c.Sysctl(abi.Request{MIB: mib, Old: got})
		wantN, wantErr := k.Kernel.Sysctl(abi.Request{MIB: mib, Old: want})
		if n != wantN || err != wantErr || !bytes.Equal(got, want) {
			t.Errorf("%d bytes: %d, %v; want %d, %v", size, n, err, wantN, wantErr)
		}
	}
	testkit.WantErr(t, "a negative element", testkit.Failure(c.Bytes("kern.lwp", -1, -8, 9)), mibinfo.ErrUnsafe)
}

func TestAQuerysVersionIsCheckedWithoutTheKernel(t *testing.T) {
	k, c := newFragile(t)
	newest := must(c.Create("a", mibinfo.Spec{})).Record.Ver
	for _, mib := range [][]int32{{abi.CTL_QUERY}, {abi.CTL_HW, abi.CTL_QUERY}, {abi.CTL_HW, abi.HW_NCPU, abi.CTL_QUERY}} {
		for _, ver := range []uint32{must(c.Stat("hw")).Record.Ver, newest, newest - 1, newest + 1} {
			r := abi.Request{MIB: mib, New: make([]byte, abi.SizeofNode), Old: make([]byte, 1<<14)}
			testkit.Check(t, (&abi.Node{Flags: abi.SYSCTL_VERSION, Ver: ver}).Encode(c.Port(), r.New))
			n, err := c.Sysctl(r)
			if wantN, wantErr := k.Kernel.Sysctl(r); n != wantN || err != wantErr {
				t.Errorf("%v, version %d: %d, %v; want %d, %v", mib, ver, n, err, wantN, wantErr)
			}
		}
	}
}

func TestOnlyTheCommandMayGiveAnAddress(t *testing.T) {
	_, c := newFragile(t)
	r := abi.Request{MIB: []int32{abi.CTL_CREATE}, New: make([]byte, abi.SizeofNode)}
	rec := abi.Node{Flags: abi.MakeFlags(abi.CTLTYPE_INT, rw), Num: abi.CTL_CREATE, Name: "wild", Data: 0x1000}
	testkit.Check(t, rec.Encode(c.Port(), r.New))
	testkit.WantErr(t, "an address", testkit.Failure(c.Sysctl(r)), mibinfo.ErrUnsafe)
	_, err := c.Create("wide", mibinfo.Spec{Type: abi.CTLTYPE_QUAD, Flags: rw, Symbol: "hz"})
	testkit.WantErr(t, "a writable quad over an int", err, mibinfo.ErrUnsafe)
	guard.Vouch(&r)
	testkit.Check(t, testkit.Failure(c.Sysctl(r)))
	testkit.WantErr(t, "the node at that address", testkit.Failure(c.Int("wild")), abi.EFAULT)
}

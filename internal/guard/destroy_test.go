package guard_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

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

// family makes a parent with the children first and second, and returns their MIBs.
func family(c *mibinfo.Client, name string) (parent, first, second []int32) {
	create := func(name string) []int32 { return must(c.Create(name, mibinfo.Spec{Flags: rw})).MIB }
	return create(name), create(name + ".first"), create(name + ".second")
}

func TestMendingTakesTheNextLowerNumberThatIsFree(t *testing.T) {
	k, c := newFragile(t)
	for num := range int32(3) {
		must(c.Create(fmt.Sprint("vendor.n", 1+num), mibinfo.Spec{Flags: rw, Fixed: true, Num: 1 + num}))
	}
	k.strays[fmt.Sprint(must(c.Create("vendor.n3.stray", mibinfo.Spec{})).MIB)] = true
	testkit.Check(t, c.Destroy("vendor.n3.stray"))
}

// The guard finds the root's children through kern's first child.
func TestATopLevelParentIsFoundWhereverKernStands(t *testing.T) {
	k, c := newFragile(t)
	must(c.Create("before_kern", mibinfo.Spec{Fixed: true, Num: 0}))
	for _, later := range k.children([]int32{abi.CTL_KERN})[1:] {
		k.strays[fmt.Sprint([]int32{abi.CTL_KERN, later.Num})] = true
	}
	family(c, "top")
	k.creates = 0
	if err := c.Destroy("top.first"); err != nil || k.creates != 0 {
		t.Errorf("%v, after %d creates", err, k.creates)
	}
}

func TestOnlyAFormerPlaceIsMended(t *testing.T) {
	for _, offset := range []int64{-32 * abi.SizeofNode, -64, 8} {
		k, c := newFragile(t)
		family(c, "vendor.a")
		k.creates, k.edit = 0, func(_ []int32, child *abi.Node) {
			if child.Name == "first" {
				child.Parent += uint64(offset)
			}
		}
		if err := c.Destroy("vendor.a.first"); !errors.Is(err, guard.ErrMisdirected) || k.creates != 0 {
			t.Errorf("tied %d bytes away: %v, after %d creates", offset, err, k.creates)
		}
	}
}

func TestAnExactGuardMendsNothing(t *testing.T) {
	k, c := newFragile(t)
	parent, first, _ := family(c, "vendor.a")
	k.strays[fmt.Sprint(first)] = true
	_, err := (&guard.Kernel{Kernel: k, Exact: true}).Sysctl(operation(parent, abi.CTL_DESTROY, first[2]))
	testkit.WantErr(t, "a stray", err, guard.ErrMisdirected)
}

// Where the parent's address is not known, the children must agree on it.
func TestDestroyWithoutTheParentsAddress(t *testing.T) {
	for name, test := range map[string]struct {
		parent string
		hide   func(k *fragile, parent []int32) []int32
	}{
		"through an alias":        {"vendor.a", (*fragile).alias},
		"its level is not listed": {"vendor.a", func(k *fragile, parent []int32) []int32 { k.failListing(parent[0]); return parent }},
		"the root is not listed":  {"vendor.a", func(k *fragile, parent []int32) []int32 { k.failListing(); return parent }},
		"kern is not listed":      {"top", func(k *fragile, parent []int32) []int32 { k.failListing(abi.CTL_KERN); return parent }},
		"vendor shows no children": {"vendor.a", func(k *fragile, parent []int32) []int32 {
			k.edit = func(_ []int32, child *abi.Node) {
				if child.Name == "vendor" {
					child.Child = 0
				}
			}
			return parent
		}},
	} {
		k, c := newFragile(t)
		parent, first, second := family(c, test.parent)
		must(c.Create(test.parent+".third", mibinfo.Spec{}))
		destroy := operation(test.hide(k, parent), abi.CTL_DESTROY, second[len(parent)])
		k.strays[fmt.Sprint(second)] = true
		testkit.WantErr(t, name, testkit.Failure(c.Sysctl(destroy)), guard.ErrMisdirected)
		clear(k.strays)
		if _, err := c.Sysctl(destroy); err != nil || k.children(parent)[0].Num != first[len(parent)] || len(k.children(parent)) != 2 {
			t.Errorf("%s, with no stray: %v", name, err)
		}
	}
}

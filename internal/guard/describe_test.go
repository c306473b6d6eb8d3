package guard_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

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

func TestADescriptionIsRefusedWhereTheArrayCannotGrow(t *testing.T) {
	_, c := newFragile(t)
	must(c.Create("a", mibinfo.Spec{Flags: rw}))
	for i := range int32(8) {
		must(c.Create(fmt.Sprint("a.n", i), mibinfo.Spec{Flags: abi.CTLFLAG_PRIVATE, Fixed: true, Num: math.MaxInt32 - 7 + i}))
	}
	testkit.WantErr(t, "with no higher number free", c.SetDescription("a.n7", "text"), mibinfo.ErrUnsafe)
}

// crowd gives k a tree in which a has so many PRIVATE children, and returns a request that describes the last.
func crowd(k *fragile, count int32, flags abi.Flags) abi.Request {
	const parent = 4000
	nodes := []compat.Entry{{Name: "kern.hz", Value: compat.Int(100)}, {Name: "a", MIB: []int32{parent}, Flags: rw | abi.CTLFLAG_PERMANENT}}
	for num := range count {
		nodes = append(nodes, compat.Entry{Name: fmt.Sprint("a.n", num), MIB: []int32{parent, num}, Flags: abi.CTLFLAG_PRIVATE | flags, Value: compat.Int(0)})
	}
	k.Kernel = must(compat.Restore(compat.Image{Nodes: nodes}, compat.Options{}))
	r := operation([]int32{parent}, abi.CTL_DESCRIBE, count-1)
	r.Desc = []byte("text")
	return r
}

func TestTheArrayGrowsOnlyForADescriptionThatIsStored(t *testing.T) {
	for name, prepare := range map[string]func(*fragile) abi.Request{
		"a PERMANENT child": func(k *fragile) abi.Request { return crowd(k, 8, abi.CTLFLAG_PERMANENT) },
		"a child that has one": func(k *fragile) abi.Request {
			r := crowd(k, 8, 0)
			_, _ = k.Kernel.Sysctl(r) // it stores the text, and then passes over the child
			return r
		},
		"a missing child": func(k *fragile) abi.Request {
			r := crowd(k, 8, 0)
			r.New = encode(abi.Node{Num: 99})
			return r
		},
		"a request without a text": func(k *fragile) abi.Request {
			r := crowd(k, 8, 0)
			r.Desc = nil
			return r
		},
	} {
		k, c := newFragile(t)
		r := prepare(k)
		_, want := k.Kernel.Sysctl(r)
		if _, err := c.Sysctl(r); err != want || k.creates != 0 {
			t.Errorf("%s: %v after %d creates, want %v", name, err, k.creates, want)
		}
	}
}

func TestTheGuardMakesAtMost256Nodes(t *testing.T) {
	for children, want := range map[int32]int{257: 256, 768: 0} {
		k, c := newFragile(t)
		_, err := c.Sysctl(crowd(k, children, 0))
		if k.creates != want || errors.Is(err, guard.ErrPrivateDescription) != (want == 0) || len(k.children([]int32{4000})) != int(children) {
			t.Errorf("%d children: %v, after %d creates", children, err, k.creates)
		}
	}
}

func TestAnExactGuardGrowsNoArray(t *testing.T) {
	k, _ := newFragile(t)
	_, err := (&guard.Kernel{Kernel: k, Exact: true}).Sysctl(crowd(k, 8, 0))
	testkit.WantErr(t, "the last of 8", err, guard.ErrPrivateDescription)
}

// An alias's record does not have the size of its target's array.
func TestADescriptionThroughAnAlias(t *testing.T) {
	k, c := newFragile(t)
	r := crowd(k, 8, 0)
	r.MIB = append(k.alias(r.MIB[:1]), abi.CTL_DESCRIBE)
	if _, err := c.Sysctl(r); errors.Is(err, guard.ErrUnsafe) || k.children([]int32{4000})[7].Desc == 0 {
		t.Errorf("nothing was stored: %v", err)
	}
}

func TestALiteralDescriptionIsGuardedLikeAText(t *testing.T) {
	k, _ := newFragile(t)
	r := crowd(k, 8, 0)
	r.New, r.Desc = encode(abi.Node{Num: 7, Desc: 0x1000}), nil
	_, err := (&guard.Kernel{Kernel: k, Exact: true}).Sysctl(r)
	testkit.WantErr(t, "the last of 8", err, guard.ErrPrivateDescription)
}

package mibinfo_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/pace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// siblings returns a kernel whose node a.b has the ints n0, n1 and so on.
func siblings(count int, flags abi.Flags) *compat.Kernel {
	var img compat.Image
	for i := range count {
		img.Nodes = append(img.Nodes, compat.Entry{
			Name: fmt.Sprint("a.b.n", i), MIB: []int32{100, 1, int32(i)}, Value: compat.Int(int32(i)), Flags: flags | rw | abi.CTLFLAG_IMMEDIATE,
		})
	}
	return must(compat.Restore(img, compat.Options{}))
}

// amongSiblings is work on the i-th child.
var amongSiblings = map[string]func(c *mibinfo.Client, i int) error{
	"read":    func(c *mibinfo.Client, i int) error { return testkit.Failure(c.Int(fmt.Sprint("a.b.n", i))) },
	"numeric": func(c *mibinfo.Client, i int) error { return testkit.Failure(c.Stat(fmt.Sprint("a.b.", i))) },
	"missing": func(c *mibinfo.Client, i int) error {
		if _, err := c.Stat(fmt.Sprint("a.b.x", i)); !errors.Is(err, abi.ENOENT) {
			return fmt.Errorf("a missing name: %v", err)
		}
		return nil
	},
	"write": func(c *mibinfo.Client, i int) error { return must(c.Stat(fmt.Sprint("a.b.n", i))).Set(1) },
	"create": func(c *mibinfo.Client, i int) error {
		name := fmt.Sprint("a.b.x", i)
		if _, err := c.Stat(name); err == nil {
			return errors.New("the name is there before it is created")
		}
		return errors.Join(testkit.Failure(c.Create(name, mibinfo.Spec{Type: abi.CTLTYPE_INT, Flags: rw})), c.Set(name, 1))
	},
	"destroy": func(c *mibinfo.Client, i int) error {
		name := fmt.Sprint("a.b.n", i)
		if err := c.Destroy(name); err != nil || testkit.Failure(c.Stat(name)) == nil {
			return fmt.Errorf("the name is still there: %v", err)
		}
		return nil
	},
}

// Before a destroy, the guard looks at the first records of the level.
func TestManySiblingsAreListedOnlyAFewTimes(t *testing.T) {
	const count = 600
	for name, work := range amongSiblings {
		for flags, most := range map[abi.Flags]int{0: 40, abi.CTLFLAG_PRIVATE: 3 * count} { // only a listing proves a PRIVATE node
			listed := 0
			c := mibinfo.New(liar{siblings(count, flags), func(r abi.Request, n int, err error) (int, error) {
				if isQuery(r) {
					listed += min(n, len(r.Old)) / abi.SizeofNode
				}
				return n, err
			}}).NewTree().Client()
			for i := range count {
				if err := work(c, i); err != nil {
					t.Fatalf("%s %d: %v", name, i, err)
				}
			}
			if listed > most*count && (name != "destroy" || listed > 300*count) {
				t.Errorf("%s, flags %v: %d records were listed for each name", name, flags, listed/count)
			}
		}
	}
}

// Two clients change a large level, and one's cache must miss nothing.
func TestManySiblingsAgreeWithAFreshLookup(t *testing.T) {
	k := siblings(300, 0)
	warm, other, random := mibinfo.New(k), mibinfo.New(k), rand.New(rand.NewPCG(1, 0))
	name := func() string { return fmt.Sprint([]string{"a.b.n", "a.b.n", "a.b."}[random.IntN(3)], random.IntN(4)) }
	look := func(c *mibinfo.Client, name string) string {
		node, err := c.Stat(name)
		r := &node.Record
		return fmt.Sprint(node.Name, node.MIB, r.Flags, r.Ver, r.Int, r.Quad, r.Desc != 0, err, fmt.Sprint(c.Int(name)))
	}
	for step := range 600 {
		// Many of these are refused, which is fine.
		switch c := []*mibinfo.Client{warm, warm, other}[random.IntN(3)]; random.IntN(5) {
		case 0:
			_ = c.Destroy(name())
		case 1:
			_, _ = c.Create(name(), mibinfo.Spec{Type: abi.CTLTYPE_INT, Flags: rw, Num: random.Int32N(4), Fixed: true})
		case 2:
			_ = c.Set(name(), int64(step))
		case 3:
			_ = c.SetDescription(name(), "text")
		}
		name := name()
		if got, want := look(warm, name), look(mibinfo.New(k), name); got != want {
			t.Fatalf("step %d: %s is %s, but afresh %s", step, name, got, want)
		}
	}
}

// Linear growth is a ratio of 10.
func BenchmarkTenTimesTheSiblings(b *testing.B) {
	for _, name := range []string{"read", "numeric", "missing", "write", "create", "destroy"} {
		among := func(count int) func() {
			k := siblings(count, 0)
			return func() {
				c := mibinfo.New(must(k.Clone(compat.Options{}))).NewTree().Client()
				for i := range count {
					testkit.Check(b, amongSiblings[name](c, count-1-i))
				}
			}
		}
		b.Run(name, func(b *testing.B) { pace.Compare(b, among(10_000), pace.Other{Name: "1000", Work: among(1000)}) })
	}
}

// A tree's client makes all changes, but for one leaf that another replaces.
func TestATreesClientAgreesWithAFreshLookup(t *testing.T) {
	k, random := siblings(12, 0), rand.New(rand.NewPCG(1, 0))
	outer := mibinfo.New(k).NewTree().Client()
	inner := outer.NewTree().Client()
	name := func() string { return fmt.Sprint([]string{"a.b.n", "a.b.n", "a.b."}[random.IntN(3)], random.IntN(14)) }
	look := func(c *mibinfo.Client, name string) string {
		node, err := c.Stat(name)
		return fmt.Sprint(node.Name, node.MIB, node.Record.Flags, node.Record.Ver, node.Record.Desc != 0, err, fmt.Sprint(c.Int(name)))
	}
	for step := range 600 {
		// Many of these are refused, which is fine.
		spec := mibinfo.Spec{Type: abi.CTLTYPE_INT, Flags: rw | abi.Flags(step%2)*abi.CTLFLAG_PRIVATE, Int: int64(step), Num: random.Int32N(14), Fixed: true}
		switch name, other := name(), mibinfo.New(k); random.IntN(5) {
		case 0:
			_ = inner.Destroy(name)
		case 1:
			_, _ = inner.Create(name, spec)
		case 2:
			_ = inner.Set(name, int64(step))
		case 3:
			_ = inner.SetDescription(name, "text")
		case 4:
			if old, err := other.Stat(name); err == nil {
				spec.Num = old.Record.Num
				testkit.Check(t, errors.Join(other.Destroy(old.Name), testkit.Failure(other.Create(old.Name, spec))))
			}
		}
		name := name()
		for _, c := range []*mibinfo.Client{inner, outer} {
			if got, want := look(c, name), look(mibinfo.New(k), name); got != want {
				t.Fatalf("step %d: %s is %s, but afresh %s", step, name, got, want)
			}
		}
	}
}

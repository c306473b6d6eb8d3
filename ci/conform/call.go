package conform

import (
	"fmt"
	"math"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform/internal/tree"
)

// The rules of every call: its name, and how that is resolved.
var callChecks = []check{
	{name: "call/name length", reads: nameLength},
	{name: "call/missing node", reads: missingNode},
	{name: "call/below a leaf", reads: belowLeaf},
	{name: "call/unknown operation", reads: unknownOperation},
	{name: "call/alias", reads: alias},
	{name: "call/any number", reads: anyNumber},
	{name: "call/handler", reads: handledNode},
	{name: "call/private parent", changes: privateParent},
	{name: "call/shared buffer", changes: sharedBuffer},
}

func nameLength(c caller) {
	c.ask("an empty name", nil, old(8)).fails(abi.EINVAL)
	long := slices.Repeat([]int32{absent(c.list(nil))}, abi.CTL_MAXNAME)
	c.ask("the longest name", long, old(8)).fails(abi.ENOENT)
	c.ask("one component too many", append(long, 1), probe(8)).fails(abi.EINVAL)
}

func missingNode(c caller) {
	c.ask("a missing top-level node", []int32{absent(c.list(nil))}, old(8)).fails(abi.ENOENT)
	f := c.family()
	missing := tree.Below(f.mib, absent(f.kids))
	c.ask("a missing child", missing, probe(77)).fails(abi.ENOENT)
	c.query("QUERY of a missing child", missing).fails(abi.ENOENT)
	c.ask("an operation that is not last", tree.Below(f.mib, abi.CTL_QUERY, 1), old(record)).fails(abi.ENOENT)
}

func belowLeaf(c caller) {
	leaf := c.constant().mib
	c.ask("a number below a leaf", tree.Below(leaf, 1), old(8)).fails(abi.ENOTDIR)
	c.query("QUERY of a leaf", leaf).fails(abi.ENOTDIR)
	c.ask("DESCRIBE of a leaf", tree.Below(leaf, abi.CTL_DESCRIBE), old(64)).fails(abi.ENOTDIR)
}

func unknownOperation(c caller) {
	for _, op := range []int32{abi.CTL_EOL, abi.CTL_DESCRIBE - 1, math.MinInt32} {
		c.ask(fmt.Sprint("operation ", op), []int32{op}, old(8)).fails(abi.EOPNOTSUPP)
	}
}

func alias(c caller) {
	var target found
	link := c.find("alias of a plain parent", func(f found) bool {
		return f.Flags.Has(abi.CTLFLAG_ALIAS) && slices.ContainsFunc(c.survey(), func(other found) bool {
			target = other
			return len(other.kids) > 0 && slices.Equal(other.mib, tree.Below(f.parent(), f.Alias))
		})
	})
	sameChildren(c.trial, fmt.Sprint("QUERY through the alias ", link.mib), c.list(link.mib), target.kids)
}

func anyNumber(c caller) {
	f := c.find("plain ANYNUMBER parent", func(f found) bool {
		return f.Flags.Has(abi.CTLFLAG_ANYNUMBER) && len(f.kids) > 0
	})
	for _, num := range []int32{0, 1, math.MaxInt32} {
		mib := tree.Below(f.parent(), num)
		sameChildren(c.trial, fmt.Sprint("QUERY of ", mib), c.list(mib), f.kids)
	}
	// A negative component is an operation, and never a match.
	sameChildren(c.trial, "QUERY of its parent", c.list(f.parent()), []abi.Node{f.Node})
	equal(c.trial, "the csize of an ANYNUMBER node's parent", c.stat(f.parent()).CSize, 1)
}

// sameChildren compares what cannot change between two listings.
func sameChildren(t *trial, what string, got, want []abi.Node) {
	summary := func(kids []abi.Node) (text string) {
		for _, kid := range kids {
			text += fmt.Sprintf("%d:%s ", kid.Num, kid.Name)
		}
		return text
	}
	equal(t, what, summary(got), summary(want))
}

// handledNode uses the one node whose handler is the same in every release.
func handledNode(c caller) {
	mib := []int32{abi.CTL_KERN, abi.KERN_SECURELVL}
	c.find("kern.securelevel with a handler", func(f found) bool { return slices.Equal(f.mib, mib) && f.Func != 0 })
	c.ask("a probe", mib, probe(0)).gives(0, len(c.int(0)), nil)
	c.ask("a number that is left for the handler", tree.Below(mib, 1), old(8)).fails(abi.EINVAL)
}

func privateParent(t *trial) {
	t.add(t.dir, parentNode(1, rw|private))
	t.user().query("QUERY of an empty private parent", t.in(1)).gives(0, 0, nil)
	t.user().ask("a child of an empty private parent", t.in(1, 1), old(4)).fails(abi.ENOENT)

	t.add(t.in(1), intNode(1, 0))
	t.user().query("QUERY of a private parent", t.in(1)).fails(abi.EPERM)
	t.user().ask("its child", t.in(1, 1), old(4)).fails(abi.EPERM)
	t.user().ask("a child that it lacks", t.in(1, 2), old(4)).fails(abi.EPERM)
	t.holds("its child, for root", t.in(1, 1), t.int(0))
}

func sharedBuffer(t *trial) {
	b := tree.Encode(t.port, intNode(5, 0))
	for _, op := range []int32{abi.CTL_CREATE, abi.CTL_DESTROY} {
		if _, err := t.target.Root.Sysctl(abi.Request{MIB: t.in(op), Old: b, New: b}); err != nil {
			t.must(fmt.Errorf("operation %d with one buffer as old and new: %w", op, err))
		}
		var rec abi.Node
		t.must(rec.Decode(t.port, b))
		equal(t, "the size in the record that replaced the request", rec.Size, 4)
	}
	t.numbers("after CREATE and DESTROY", t.dir)
}

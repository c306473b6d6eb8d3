package conform

import (
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
)

// The rules of numbers, order, capacity and versions. No check destroys a node
// below a parent that is still to get children, which misdirects their versions.
var growthChecks = []check{
	{name: "tree/dynamic numbers", changes: dynamicNumbers},
	{name: "tree/order", changes: order},
	{name: "tree/capacity", changes: capacity},
	{name: "tree/versions", changes: versions},
	{name: "tree/top-level versions", changes: topLevelVersions},
}

func dynamicNumbers(t *trial) {
	t.add(t.dir, parentNode(1, rw))
	t.add(t.dir, parentNode(2, rw))
	next := func(parent int32, name string) int32 {
		return t.add(t.in(parent), named(name, intNode(dynamic, 0))).Num
	}
	n := next(1, "a")
	equal(t, "one counter serves all parents", next(2, "a"), n+1)

	t.root().create("a failed create", t.in(1), named("b", node(dynamic, abi.CTLTYPE_INT, 0, 0))).fails(abi.EINVAL)
	t.add(t.in(1), intNode(n+100, 0))
	t.remove(t.in(2), n+1)
	equal(t, "a failure, a chosen number and a destroy leave the counter alone", next(1, "b"), n+2)

	t.add(t.in(1), intNode(n+3, 0))
	t.add(t.in(1), intNode(n+4, 0))
	equal(t, "taken numbers are skipped", next(1, "c"), n+5)
	equal(t, "the counter does not follow", next(2, "c"), n+4)
}

func order(t *trial) {
	for _, num := range []int32{50, 10, 70, 0, 60} {
		t.add(t.dir, intNode(num, 0))
	}
	t.numbers("after creating", t.dir, 0, 10, 50, 60, 70)
	t.remove(t.dir, 10)
	t.numbers("after destroying", t.dir, 0, 50, 60, 70)
}

func capacity(t *trial) {
	const most = 2*abi.SYSCTL_DEFSIZE + 1
	has := func(clen int32, csize uint32) {
		rec, what := t.root().stat(t.dir), fmt.Sprintf("with %d children", clen)
		equal(t, what+": clen", rec.CLen, uint32(clen))
		equal(t, what+": csize", rec.CSize, csize)
		equal(t, what+": it has a child pointer", rec.Child != 0, clen > 0)
	}
	csize := uint32(abi.SYSCTL_DEFSIZE)
	for n := int32(1); n <= most; n++ {
		if t.add(t.dir, intNode(n, 0)); uint32(n) > csize {
			csize *= 2
		}
		has(n, csize)
	}
	for n := int32(most); n > 1; n-- {
		t.remove(t.dir, n)
		has(n-1, csize)
	}
	t.remove(t.dir, 1)
	has(0, 0)
}

func versions(t *trial) {
	base := t.root().stat(t.dir).Ver
	at := func(what string, mib []int32, changes uint32) {
		equal(t, fmt.Sprintf("%s: the version of %v", what, mib), t.root().stat(mib).Ver, base+changes)
	}
	t.add(t.dir, parentNode(1, rw))
	t.add(t.dir, intNode(2, 0))
	t.add(t.in(1), intNode(1, 0))
	t.root().create("a failed create", t.in(1), intNode(1, 0), probe(0)).gives(abi.EEXIST, record, nil)
	t.add(t.in(1), intNode(2, 0))
	at("a new node", t.in(1, 2), 4)
	at("its parent", t.in(1), 4)
	at("its grandparent", t.dir, 4)
	at("its sibling", t.in(1, 1), 3)
	at("its parent's sibling", t.in(2), 2)

	t.remove(t.in(1), 1)
	at("a destroyed node's parent", t.in(1), 5)
	at("its grandparent", t.dir, 5)
	at("its sibling", t.in(1, 2), 4)
}

func topLevelVersions(t *trial) {
	base := t.root().stat(t.dir).Ver
	top := t.add(nil, named(t.dirName+"top", intNode(dynamic, 0)))
	equal(t, "a top-level node's version", top.Ver, base+1)
	t.remove(nil, top.Num)
	equal(t, "its sibling's version", t.root().stat(t.dir).Ver, base)
	equal(t, "the root has counted the destroy", t.add(t.dir, intNode(1, 0)).Ver, base+3)
}

package conform

import (
	"fmt"
	"math"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform/internal/tree"
)

// The rules of CREATE that do not depend on the node's type.
var createChecks = []check{
	{name: "create/securelevel", tries: createSecurelevel},
	{name: "create/permission", changes: createPermission},
	{name: "create/request", changes: createRequest},
	{name: "create/numbers", changes: createNumbers},
	{name: "create/names", changes: createNames},
	{name: "create/existing node", changes: createExisting},
	{name: "create/version", changes: createVersion},
	{name: "create/flags", changes: createFlags},
	{name: "create/short buffer", changes: createShortBuffer},
	{name: "create/depth", changes: createDepth},
}

// createSecurelevel takes the level as it is, since it cannot be lowered again.
// Each request is also wrong in a way that is checked later.
func createSecurelevel(t *trial) {
	invalid, missing := abi.EINVAL, abi.ENOENT
	if securelevel(t.target.Root) > 0 {
		invalid, missing = abi.EPERM, abi.EPERM
	}
	num := absent(t.root().list(nil))
	t.root().create("CREATE", nil, named("", intNode(num, 0))).fails(invalid)
	t.root().destroy("DESTROY", nil, abi.Node{Num: num}).fails(missing)
	t.root().describe("setting a description", nil, num, descr("text")).fails(missing)
}

func createPermission(t *trial) {
	t.user().create("no record comes first", t.dir, abi.Node{}, with(nil)).fails(abi.EINVAL)
	t.user().create("not root", t.dir, intNode(1, 0)).fails(abi.EPERM)
	t.user().create("not root, and a bad record", t.dir, abi.Node{}, with([]byte{1})).fails(abi.EPERM)
	t.add(t.dir, parentNode(2, 0))
	t.root().create("a read-only parent", t.in(2), intNode(1, 0)).fails(abi.EPERM)
	t.add(t.dir, parentNode(3, rw|abi.CTLFLAG_ANYWRITE))
	t.user().create("not root, in an ANYWRITE parent", t.in(3), intNode(1, 0)).fails(abi.EPERM)
	t.add(t.dir, intNode(4, rw))
	t.root().create("below a leaf", t.in(4), intNode(1, 0)).fails(abi.ENOTDIR)
	t.numbers("after the refusals", t.dir, 2, 3, 4)
}

func createRequest(t *trial) {
	t.root().malformed(t.dir, abi.CTL_CREATE, intNode(1, 0))
	withParent, withHandler, withDesc := intNode(1, 0), intNode(1, 0), intNode(1, 0)
	withParent.Parent, withHandler.Func, withDesc.Desc = unmapped, unmapped, unmapped
	t.root().create("a parent pointer", t.dir, withParent).fails(abi.EINVAL)
	t.root().create("a handler pointer", t.dir, withHandler).fails(abi.EPERM)
	made := t.add(t.dir, withDesc)
	equal(t, "a description pointer is ignored", made.Desc, 0)
	equal(t, "the record, as QUERY has it", t.root().stat(t.in(1)), made)
}

func createNumbers(t *trial) {
	for _, num := range []int32{abi.CTL_EOL, abi.CTL_QUERY, abi.CTL_DESTROY, abi.CTL_MMAP, abi.CTL_DESCRIBE, math.MinInt32} {
		t.root().create(fmt.Sprint("number ", num), t.dir, intNode(num, 0)).fails(abi.EINVAL)
	}
	for _, num := range []int32{math.MaxInt32, 0} {
		equal(t, "the number", t.add(t.dir, intNode(num, 0)).Num, num)
	}
	for _, num := range []int32{abi.CTL_CREATE, abi.CTL_CREATESYM} {
		if got := t.add(t.dir, intNode(num, 0)).Num; got <= abi.CREATE_BASE {
			t.errorf("number %d: want a dynamic number, got %d", num, got)
		}
	}
}

func createNames(t *trial) {
	longest := strings.Repeat("x", abi.SYSCTL_NAMELEN-1)
	for _, name := range []string{"", "1a", "a.b", "a b", "a/b", "a@", "a[", "a`", "a{", "a:", "é", longest + "x"} {
		t.root().create(fmt.Sprintf("the name %q", name), t.dir, named(name, intNode(100, 0))).fails(abi.EINVAL)
	}
	for i, name := range []string{"a", "A", "-", "_9", "Az-Za_09", longest} {
		equal(t, "the name", t.add(t.dir, named(name, intNode(int32(i), 0))).Name, name)
	}
	r := t.root().create("bytes after the NUL", t.dir, named("cut\x00here", intNode(50, 0)))
	if r.node().Name != "cut" || strings.Contains(string(r.Out), "here") {
		t.errorf("bytes after a name's NUL: want them dropped, got the record %x", r.Out)
	}
}

func createExisting(t *trial) {
	low, high := t.add(t.dir, intNode(1, 0)), t.add(t.dir, intNode(2, 0))
	clash := func(what string, rec, want abi.Node) {
		equal(t, what, t.root().create(what, t.dir, rec, old(200)).records(abi.EEXIST, record, 1)[0], want)
	}
	clash("the same number", named("other", intNode(2, 0)), high)
	clash("the same name", named(high.Name, parentNode(dynamic, 0)), high)
	clash("one's number and a lower one's name", named(low.Name, intNode(2, 0)), low)
	clash("one's name and a lower one's number", named(high.Name, intNode(1, 0)), low)
	faulty := node(1, 0, abi.CTLFLAG_PERMANENT, 0)
	faulty.Ver = high.Ver + 9
	clash("it comes before version, flags and type", faulty, low)
	t.root().create("a short buffer", t.dir, intNode(1, 0), old(record-1)).gives(abi.EEXIST, record, nil)
	t.root().create("ANYNUMBER beside siblings", t.dir, intNode(1, abi.CTLFLAG_ANYNUMBER)).fails(abi.EINVAL)
}

func createVersion(t *trial) {
	at := func(num int32, ver uint32) abi.Node {
		rec := intNode(num, 0)
		rec.Ver = ver
		return rec
	}
	first := t.add(t.dir, parentNode(1, rw))
	t.add(t.dir, intNode(2, 0))
	t.root().create("the parent's version", t.in(1), at(1, first.Ver)).node()
	newest := t.add(t.dir, intNode(3, 0))
	t.root().create("the root's version", t.in(1), at(2, newest.Ver)).node()
	t.root().create("a stale version", t.in(1), at(3, first.Ver)).fails(abi.EINVAL)
}

func createFlags(t *trial) {
	for i, bit := int32(0), abi.Flags(abi.SYSCTL_TYPEMASK+1); bit&abi.SYSCTL_FLAGMASK != 0; i, bit = i+1, bit<<1 {
		rec, what := intNode(i, bit), fmt.Sprintf("the flag %#x", uint32(bit))
		switch r := t.root().create(what, t.dir, rec); {
		case bit == abi.CTLFLAG_ANYNUMBER, bit == owned: // beside siblings; with IMMEDIATE
			r.fails(abi.EINVAL)
		case bit&abi.SYSCTL_USERFLAGS == 0:
			r.fails(abi.EPERM)
		default:
			equal(t, what, r.node().Flags, rec.Flags)
		}
	}
}

func createShortBuffer(t *trial) {
	t.root().create("a short buffer", t.dir, intNode(1, 0), old(record-1)).gives(abi.ENOMEM, record, nil)
	t.root().create("a probe", t.dir, intNode(2, 0), probe(0)).gives(0, record, nil)
	t.root().create("a roomy buffer", t.dir, intNode(3, 0), old(3*record)).node()
	t.numbers("the nodes are made all the same", t.dir, 1, 2, 3)
}

func createDepth(t *trial) {
	mib := t.dir
	for len(mib) < abi.CTL_MAXNAME-1 {
		t.add(mib, parentNode(1, rw))
		mib = tree.Below(mib, 1)
	}
	t.add(mib, intNode(1, 0))
	t.holds("a leaf with the longest name", tree.Below(mib, 1), t.int(0))
	t.add(mib, parentNode(2, rw))
	t.root().query("a parent with the longest name", tree.Below(mib, 2)).fails(abi.EINVAL)
}

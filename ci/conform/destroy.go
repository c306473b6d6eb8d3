package conform

import "github.com/nbsysctl/nbsysctl/abi"

// The rules of DESTROY.
var destroyChecks = []check{
	{name: "destroy/permission", changes: destroyPermission},
	{name: "destroy/matching", changes: destroyMatching},
	{name: "destroy/permanent node", changes: destroyPermanent},
	{name: "destroy/parent", changes: destroyParent},
	{name: "destroy/record", changes: destroyRecord},
}

func destroyPermission(t *trial) {
	t.add(t.dir, intNode(1, rw|abi.CTLFLAG_ANYWRITE))
	t.add(t.dir, parentNode(2, 0))
	t.user().destroy("no record comes first", t.dir, abi.Node{}, with(nil)).fails(abi.EINVAL)
	t.user().destroy("not root", t.dir, abi.Node{Num: 1}).fails(abi.EPERM)
	t.user().destroy("not root, and a bad record", t.dir, abi.Node{}, with([]byte{1})).fails(abi.EPERM)
	t.root().destroy("a read-only parent", t.in(2), abi.Node{Num: 1}).fails(abi.EPERM)
	t.root().malformed(t.dir, abi.CTL_DESTROY, abi.Node{Num: 1})
	t.numbers("after the refusals", t.dir, 1, 2)
}

func destroyMatching(t *trial) {
	first, second := t.add(t.dir, intNode(1, 0)), t.add(t.dir, intNode(2, 0))
	t.root().destroy("a missing number", t.dir, abi.Node{Num: 3}).fails(abi.ENOENT)
	t.root().destroy("a name alone", t.dir, abi.Node{Name: first.Name}).fails(abi.ENOENT)
	t.root().destroy("another's name", t.dir, abi.Node{Num: 1, Name: second.Name}).fails(abi.ENOENT)
	t.root().destroy("the parent's version", t.dir, abi.Node{Num: 1, Ver: second.Ver}).fails(abi.ENOENT)

	exact := node(1, abi.CTLTYPE_STRING, abi.CTLFLAG_PERMANENT, 99)
	exact.Ver, exact.Func, exact.Parent = first.Ver, unmapped, unmapped
	t.root().destroy("number, name and version; the rest is ignored", t.dir, exact).node()
	t.numbers("after it", t.dir, 2)
	t.root().ask("a read of the destroyed node", t.in(1), old(4)).fails(abi.ENOENT)
}

// destroyPermanent picks a parent, which even a kernel that ignores the flag should keep.
func destroyPermanent(t *trial) {
	t.root().destroy("a permanent node", nil, abi.Node{Num: t.root().permanent().Num}).fails(abi.EPERM)
}

func destroyParent(t *trial) {
	t.add(t.dir, parentNode(1, rw))
	t.add(t.in(1), intNode(1, 0))
	t.root().destroy("a parent with a child", t.dir, abi.Node{Num: 1}).fails(abi.ENOTEMPTY)
	t.remove(t.in(1), 1)
	t.remove(t.dir, 1)
	t.numbers("after both", t.dir)
}

func destroyRecord(t *trial) {
	plain := intNode(1, rw)
	plain.Int = 42
	want := t.add(t.dir, plain)
	equal(t, "the record of a destroyed node", t.remove(t.dir, 1), want)

	made := t.add(t.dir, node(2, abi.CTLTYPE_STRING, owned, 8))
	t.setDescription(2, "text")
	got := t.remove(t.dir, 2)
	equal(t, "the data pointer of a node that owned its data", got.Data, 0)
	equal(t, "the description pointer of a node that owned it", got.Desc, 0)
	equal(t, "its flags", got.Flags, made.Flags|abi.CTLFLAG_OWNDESC)

	t.add(t.dir, intNode(3, 0))
	t.root().destroy("a short buffer", t.dir, abi.Node{Num: 3}, old(record-1)).gives(abi.ENOMEM, record, nil)
	t.numbers("the node goes all the same", t.dir)
}

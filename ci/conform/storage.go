package conform

import (
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// The rules of CREATE and CREATESYM for a node's type, size and value.
var storageChecks = []check{
	{name: "create/types and sizes", changes: createSizes},
	{name: "create/parent", changes: createParent},
	{name: "create/immediate value", changes: createImmediate},
	{name: "create/owned data", changes: createOwned},
	{name: "create/measured string", changes: createMeasured},
	{name: "create/kernel address", changes: createAddress},
	{name: "create/symbol", changes: createSymbol},
}

func createSizes(t *trial) {
	const refused = 0
	for i, test := range []struct {
		typ          abi.Type
		flags        abi.Flags
		size, stored uint64
	}{
		{abi.CTLTYPE_INT, immediate, 0, 4}, {abi.CTLTYPE_INT, owned, 4, 4}, {abi.CTLTYPE_INT, immediate, 8, refused},
		{abi.CTLTYPE_QUAD, owned, 0, 8}, {abi.CTLTYPE_QUAD, immediate, 8, 8}, {abi.CTLTYPE_QUAD, owned, 4, refused},
		{abi.CTLTYPE_BOOL, immediate, 0, 1}, {abi.CTLTYPE_BOOL, owned, 1, 1}, {abi.CTLTYPE_BOOL, immediate, 4, refused},
		{abi.CTLTYPE_INT, immediate, 1<<32 | 4, 4}, // only the low half counts
		{abi.CTLTYPE_INT, 0, 4, refused},           // nowhere to keep a value
		{abi.CTLTYPE_STRING, owned, 9, 9}, {abi.CTLTYPE_STRING, owned, 0, refused}, {abi.CTLTYPE_STRING, immediate, 4, refused},
		{abi.CTLTYPE_STRUCT, owned, 3, 3}, {abi.CTLTYPE_STRUCT, owned, 0, refused}, {abi.CTLTYPE_STRUCT, immediate, 4, refused},
		{abi.CTLTYPE_NODE, 0, 0, record}, {abi.CTLTYPE_NODE, 0, record, refused},
		{abi.CTLTYPE_NODE, owned, 0, refused}, {abi.CTLTYPE_NODE, immediate, 0, refused},
		{0, owned, 4, refused}, {abi.CTLTYPE_BOOL + 1, owned, 4, refused}, {abi.SYSCTL_TYPEMASK, owned, 4, refused},
	} {
		rec := node(int32(i), test.typ, test.flags, test.size)
		what := fmt.Sprintf("%v of size %d", rec.Flags, test.size)
		if r := t.root().create(what, t.dir, rec); test.stored == refused {
			r.fails(abi.EINVAL)
		} else {
			equal(t, what+": the stored size", r.node().Size, test.stored)
		}
	}
}

func createParent(t *trial) {
	for _, claim := range []abi.Node{{CSize: 8}, {CLen: 1}, {Child: unmapped}} {
		rec := parentNode(1, rw)
		rec.CSize, rec.CLen, rec.Child = claim.CSize, claim.CLen, claim.Child
		t.root().create("a parent that claims children", t.dir, rec).fails(abi.EINVAL)
	}
	got, want := t.add(t.dir, parentNode(1, rw)), parentNode(1, rw)
	want.Ver, want.Parent, want.Size = got.Ver, got.Parent, record
	equal(t, "a new parent's record", got, want)
	t.user().query("QUERY of it", t.in(1)).gives(0, 0, nil)
}

func createImmediate(t *trial) {
	i, q, b := intNode(1, 0), node(2, abi.CTLTYPE_QUAD, immediate, 0), node(3, abi.CTLTYPE_BOOL, immediate, 0)
	i.Int, q.Quad, b.Bool = -123456, 1<<63|5, 1
	equal(t, "an int in its record", t.add(t.dir, i).Int, i.Int)
	equal(t, "a quad in its record", t.add(t.dir, q).Quad, q.Quad)
	equal(t, "a bool in its record", t.add(t.dir, b).Bool, b.Bool)
	t.holds("the int", t.in(1), t.int(i.Int))
	t.holds("the quad", t.in(2), scalar.Encode(t.port, abi.CTLTYPE_QUAD, q.Quad))
	t.holds("the bool", t.in(3), []byte{1})
}

func createOwned(t *trial) {
	if t.add(t.dir, node(1, abi.CTLTYPE_STRUCT, owned, 5), data("ab\x00defg")).Data == 0 {
		t.errorf("a node that owns its data: the record has no data pointer")
	}
	t.holds("exactly the size is copied", t.in(1), []byte("ab\x00de"))
	t.add(t.dir, node(2, abi.CTLTYPE_STRUCT, owned, 5))
	t.holds("no data is zeros", t.in(2), make([]byte, 5))
	bad := node(3, abi.CTLTYPE_STRUCT, owned, 5)
	bad.Data = unmapped
	t.root().create("data at a bad address", t.dir, bad).fails(abi.EFAULT)
}

func createMeasured(t *trial) {
	rec := node(1, abi.CTLTYPE_STRING, owned, 0)
	// The limit is 33 pages, of 4 or 8 KiB by port.
	t.root().create("an endless text", t.dir, rec, data(strings.Repeat("x", 33*8192))).fails(abi.ERANGE)
	rec.Data = unmapped
	t.root().create("a text at a bad address", t.dir, rec).fails(abi.EFAULT)
	t.root().create("no text and no OWNDATA", t.dir, node(1, abi.CTLTYPE_STRING, 0, 0)).fails(abi.EFAULT)
	for i, text := range []string{"", "hello", strings.Repeat("x", 5000)} {
		made := t.add(t.dir, node(int32(i), abi.CTLTYPE_STRING, owned, 0), data(text))
		equal(t, "the size that is taken from a text", made.Size, uint64(len(text)+1))
		t.holds("the text", t.in(int32(i)), []byte(text+"\x00"))
	}
}

func createAddress(t *trial) {
	rec := node(1, abi.CTLTYPE_INT, 0, 0)
	rec.Data = unmapped
	t.add(t.dir, rec)
	t.root().ask("a read at a bad address", t.in(1), old(8)).fails(abi.EFAULT)
	t.root().ask("a probe of it", t.in(1), probe(0)).gives(0, 4, nil)
}

func createSymbol(t *trial) {
	bySymbol := func(c caller, what string, rec abi.Node, opts ...option) *reply {
		return c.send(what, t.dir, abi.CTL_CREATESYM, rec, opts...)
	}
	rec := node(1, abi.CTLTYPE_INT, 0, 0)
	r := bySymbol(t.root(), "a symbol of the greatest length", rec, data(strings.Repeat("z", 127)))
	if r.Errno == abi.EOPNOTSUPP {
		t.skip("the kernel has no symbol table")
	}
	r.fails(abi.ENOENT)
	bySymbol(t.root(), "too long a symbol", rec, data(strings.Repeat("z", 128))).fails(abi.ENAMETOOLONG)
	bySymbol(t.root(), "no symbol", rec).fails(abi.EINVAL)
	bySymbol(t.user(), "not root", rec, data("hz")).fails(abi.EPERM)
	rec.Data = unmapped
	bySymbol(t.root(), "a symbol at a bad address", rec).fails(abi.EFAULT)

	bySymbol(t.root(), "with OWNDATA it is CREATE", node(2, abi.CTLTYPE_STRING, owned, 0), data("hz")).node()
	t.holds("that string", t.in(2), []byte("hz\x00"))

	// Every NetBSD has an int named hz, and it never changes.
	if r = bySymbol(t.root(), "the symbol hz", node(3, abi.CTLTYPE_INT, 0, 0), data("hz")); r.Errno == abi.ENOENT {
		t.skip("the kernel has no symbol hz")
	}
	r.node()
	hz := t.root().ask("hz", t.in(3), old(4)).padded(4)
	if rate := int32(t.port.ByteOrder().Uint32(hz)); rate <= 0 || rate > 1e6 {
		t.errorf("the symbol hz: %d is no clock rate", rate)
	}
	bySymbol(t.root(), "a second node on hz", node(4, abi.CTLTYPE_STRUCT, 0, 4), data("hz")).node()
	t.holds("the second node", t.in(4), hz)
}

package conform

import (
	"bytes"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
)

// The rules of reading and writing.
var valueChecks = []check{
	{name: "read/parent", reads: readParent},
	{name: "read/int", reads: readInt},
	{name: "read/string", reads: readString},
	{name: "read/empty new value", changes: emptyWrite},
	{name: "write/permission", changes: writePermission},
	{name: "write/fixed sizes", changes: writeFixed},
	{name: "write/string", changes: writeString},
	{name: "write/short buffer", changes: writeShortBuffer},
}

func readParent(c caller) { c.ask("a read of a parent", c.family().mib, old(record)).fails(abi.EINVAL) }

func readInt(c caller) {
	f := c.constant()
	c.reading(f.mib, c.int(f.Int))
}

func readString(c caller) {
	f := c.find("read-only string", func(f found) bool { return f.is(abi.CTLTYPE_STRING) && !f.Flags.Has(rw) })
	r := c.ask("a string", f.mib, old(1<<16))
	text, _, _ := bytes.Cut(r.Out, []byte{0})
	value := append(bytes.Clone(text), 0)
	if r.gives(0, len(value), value) {
		c.reading(f.mib, value)
	}
}

// reading checks every way to read a leaf that has this value.
func (c caller) reading(mib []int32, value []byte) {
	n := len(value)
	c.ask("a buffer that fits", mib, old(n)).gives(0, n, value)
	c.ask("a roomy buffer", mib, old(n+100)).gives(0, n, value)
	c.ask("a short buffer", mib, old(n-1)).gives(abi.ENOMEM, n, value[:n-1])
	c.ask("an empty buffer", mib, old(0)).gives(abi.ENOMEM, n, nil)
	c.ask("a buffer without a length", mib, old(n), noLen).gives(abi.ENOMEM, 0, nil)
	c.ask("no buffer and no length", mib).gives(0, 0, nil)
	for _, size := range []int{0, 1, n + 100} {
		c.ask("a probe", mib, probe(size)).gives(0, n, nil)
	}
}

func emptyWrite(t *trial) {
	t.add(t.dir, intNode(1, 0))
	for _, c := range t.callers() {
		c.ask("a new value of no bytes", t.in(1), old(4), with([]byte{})).gives(0, 4, t.int(0))
	}
}

func writePermission(t *trial) {
	const anyone = abi.CTLFLAG_ANYWRITE
	for i, test := range []struct {
		flags                             abi.Flags
		userReads, userWrites, rootWrites bool
	}{
		{0, true, false, false},
		{rw, true, false, true},
		{0x10, true, false, true}, // any one of the three bits will do
		{0x20, true, false, true},
		{0x40, true, false, true},
		{anyone, true, false, false},
		{rw | anyone, true, true, true},
		{rw | private, false, false, true},
		{rw | anyone | private, false, false, true},
		{rw | abi.CTLFLAG_HEX | abi.CTLFLAG_HIDDEN, true, false, true},
	} {
		t.add(t.dir, intNode(int32(i), test.flags))
		mib, value := t.in(int32(i)), t.int(0)
		try := func(c caller, allowed bool, written []byte) {
			r := c.ask(fmt.Sprintf("a leaf that is %v", test.flags), mib, old(4), with(written))
			if !allowed {
				r.fails(abi.EPERM)
			} else if r.gives(0, 4, value); written != nil {
				value = written
			}
		}
		try(t.user(), test.userReads, nil)
		try(t.user(), test.userWrites, t.int(1))
		try(t.root(), test.rootWrites, t.int(2))
		try(t.root(), true, nil)
	}
	t.user().ask("permission comes before length", t.in(1), old(4), with([]byte{1})).fails(abi.EPERM)
	t.root().ask("a write to a parent", t.dir, old(4), with(t.int(1))).fails(abi.EINVAL)
}

func writeFixed(t *trial) {
	for _, rec := range []abi.Node{
		node(1, abi.CTLTYPE_INT, rw|immediate, 4), node(2, abi.CTLTYPE_INT, rw|owned, 4),
		node(3, abi.CTLTYPE_QUAD, rw|immediate, 8), node(4, abi.CTLTYPE_QUAD, rw|owned, 8),
		node(5, abi.CTLTYPE_BOOL, rw|immediate, 1), node(6, abi.CTLTYPE_BOOL, rw|owned, 1),
		node(7, abi.CTLTYPE_STRUCT, rw|owned, 11),
	} {
		made := t.add(t.dir, rec)
		mib, n, what := t.in(rec.Num), int(rec.Size), rec.Flags.String()
		// Kernel quirk: a bool takes any byte.
		zeros, value := make([]byte, n), []byte("\x07\x00\xffthe rest")[:n]
		t.root().ask(what+": too long a value", mib, old(16), with(make([]byte, n+1))).gives(abi.EINVAL, n, zeros)
		if n > 1 {
			t.root().ask(what+": too short a value", mib, old(16), with(value[:n-1])).gives(abi.EINVAL, n, zeros)
		}
		t.root().ask(what+": a write", mib, old(16), with(value)).gives(0, n, zeros)
		t.user().reading(mib, value)
		equal(t, what+": the version after a write", t.root().stat(mib).Ver, made.Ver)
	}
}

func writeString(t *trial) {
	t.add(t.dir, node(1, abi.CTLTYPE_STRING, rw|owned, 8), data("first"))
	value := []byte("first\x00")
	for _, test := range []struct {
		written, stored string
		errno           abi.Errno
	}{
		{"1234567\x00", "1234567", 0},
		{"abc", "abc", 0},
		{"1234567", "1234567", 0},
		{"12345678", "1234567", abi.EINVAL},
		{"a\x00345678", "1234567", abi.EINVAL},
		{"a\x00\x00\x00\x00\x00\x00\x00\x00", "1234567", abi.EINVAL},
		{"ab\x00cd", "ab", 0},
		{"\x00", "", 0},
	} {
		what := fmt.Sprintf("writing %q", test.written)
		t.root().ask(what, t.in(1), old(16), with([]byte(test.written))).gives(test.errno, len(value), value)
		value = []byte(test.stored + "\x00")
		t.holds("after "+what, t.in(1), value)
	}
}

func writeShortBuffer(t *trial) {
	t.add(t.dir, intNode(1, rw))
	t.root().ask("a write with a short old buffer", t.in(1), old(2), with(t.int(7))).gives(abi.ENOMEM, 4, []byte{0, 0})
	t.holds("the write stands", t.in(1), t.int(7))
	t.root().ask("a write without an old buffer", t.in(1), with(t.int(8))).gives(0, 0, nil)
	t.holds("after it", t.in(1), t.int(8))
}

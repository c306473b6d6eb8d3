package conform

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform/internal/tree"
)

// The rules of DESCRIBE.
var describeChecks = []check{
	{name: "describe/request", reads: describeRequest},
	{name: "describe/all children", reads: describeAll},
	{name: "describe/set", changes: describeSet},
	{name: "describe/refusals", changes: describeRefusals},
	{name: "describe/lengths", changes: describeLengths},
	{name: "describe/private node", changes: describePrivate},
	{name: "describe/short buffer", changes: describeShortBuffer},
}

// description returns the record that DESCRIBE should give for a node.
func (t *trial) description(of abi.Node, text string) []byte {
	d := abi.Desc{Num: of.Num, Ver: of.Ver, Text: []byte(text)}
	b := make([]byte, d.Size())
	t.must(d.Encode(t.port, b))
	return b
}

// reports checks for success and exactly these description records.
func (r *reply) reports(records ...[]byte) {
	all := slices.Concat(records...)
	r.gives(0, len(all), all)
}

// setDescription describes a public child of the scratch node, and returns its record.
func (t *trial) setDescription(num int32, text string) []byte {
	want := t.description(t.root().stat(t.in(num)), text)
	t.root().describe("setting a description", t.dir, num, descr(text)).reports(want)
	return want
}

func describeRequest(c caller) {
	f := c.family()
	c.malformed(f.mib, abi.CTL_DESCRIBE, abi.Node{Num: f.kids[0].Num})
	c.describe("a missing child", f.mib, absent(f.kids)).fails(abi.ENOENT)
}

func describeAll(c caller) {
	f := c.family()
	var each [][]byte
	for _, kid := range f.kids {
		// The version is wrong, and ignored.
		r := c.send("one child", f.mib, abi.CTL_DESCRIBE, abi.Node{Num: kid.Num, Ver: kid.Ver + 1}, old(2048))
		if kid.Flags.Has(private) && c.uid == 0 {
			r.fails(abi.ENOENT)
			continue
		}
		var d abi.Desc
		if kid.Desc != 0 {
			_, _ = d.Decode(c.port, r.Out) // the text is the kernel's own; a fault shows next
		}
		each = append(each, c.description(kid, string(d.Text)))
		r.reports(each[len(each)-1])
	}
	mib, total := tree.Below(f.mib, abi.CTL_DESCRIBE), len(slices.Concat(each...))
	c.ask("all children", mib, old(total+64)).reports(each...)
	c.ask("a probe", mib, probe(0)).gives(0, total, nil)
}

func describeSet(t *trial) {
	made := t.add(t.dir, intNode(1, 0))
	t.user().describe("no description", t.dir, 1).reports(t.description(made, ""))
	want := t.setDescription(1, "what it is")
	t.user().describe("another user reads it", t.dir, 1).reports(want)

	now := t.root().stat(t.in(1))
	equal(t, "a described node's flags", now.Flags, made.Flags|abi.CTLFLAG_OWNDESC)
	equal(t, "it has a description pointer", now.Desc != 0, true)
	equal(t, "its version", now.Ver, made.Ver)
	equal(t, "its parent's version", t.root().stat(t.dir).Ver, made.Ver)

	t.root().describe("a second description", t.dir, 1, descr("other")).fails(abi.EPERM)
	t.add(t.dir, intNode(2, 0))
	t.setDescription(2, "")
	t.root().describe("a second one after an empty one", t.dir, 2, descr("other")).fails(abi.EPERM)
}

func describeRefusals(t *trial) {
	first, second := t.add(t.dir, intNode(1, rw|abi.CTLFLAG_ANYWRITE)), t.add(t.dir, intNode(2, 0))
	set := func(what string, rec abi.Node, opts ...option) *reply {
		return t.root().send(what, t.dir, abi.CTL_DESCRIBE, rec, opts...)
	}
	t.user().describe("not root", t.dir, 1, descr("text")).fails(abi.EPERM)
	t.user().describe("not root, and a missing child", t.dir, 3, descr("text")).fails(abi.EPERM)
	set("a missing child", abi.Node{Num: 3}, descr("text")).fails(abi.ENOENT)
	set("the parent's version", abi.Node{Num: 1, Ver: second.Ver}, descr("text")).fails(abi.EINVAL)
	set("a text at a bad address", abi.Node{Num: 1, Desc: unmapped}).fails(abi.EFAULT)
	set("the child's version", abi.Node{Num: 1, Ver: first.Ver}, descr("text")).reports(t.description(first, "text"))
	// The bad address keeps a kernel that ignores the flag from storing anything.
	permanent := abi.Node{Num: t.root().permanent().Num, Desc: unmapped}
	t.root().send("a permanent node", nil, abi.CTL_DESCRIBE, permanent).fails(abi.EPERM)
}

func describeLengths(t *trial) {
	const longestReported, longestStored = 1007, 1023
	for i, length := range []int{1, 2, 3, 4, longestReported, longestReported + 1, longestStored, longestStored + 1} {
		made, text := t.add(t.dir, intNode(int32(i), 0)), strings.Repeat("d", length)
		switch r := t.root().describe(fmt.Sprintf("a text of %d characters", length), t.dir, made.Num, descr(text)); {
		case length > longestStored:
			r.fails(abi.ENAMETOOLONG)
		case length > longestReported: // Kernel quirk: stored, but reported as empty
			r.reports(t.description(made, ""))
		default:
			r.reports(t.description(made, text))
		}
	}
}

// Kernel quirk: the descriptions of PRIVATE nodes are hidden from root alone.
func describePrivate(t *trial) {
	made := t.add(t.dir, intNode(1, private))
	t.root().describe("root sets it", t.dir, 1, descr("secret")).fails(abi.ENOENT)
	t.root().describe("root sets it again", t.dir, 1, descr("secret")).fails(abi.EPERM)
	t.root().ask("root lists all", t.in(abi.CTL_DESCRIBE), old(64)).reports()
	t.user().describe("another user reads it", t.dir, 1).reports(t.description(made, "secret"))
	t.user().ask("another user lists all", t.in(abi.CTL_DESCRIBE), old(64)).reports(t.description(made, "secret"))
}

func describeShortBuffer(t *trial) {
	var records [][]byte
	for i, text := range []string{"one", strings.Repeat("long", 20), "three"} {
		t.add(t.dir, intNode(int32(i), 0))
		records = append(records, t.setDescription(int32(i), text))
	}
	small := slices.Concat(records[0], records[2])
	total := len(small) + len(records[1])
	t.user().ask("smaller records follow one that is skipped", t.in(abi.CTL_DESCRIBE), old(len(small)+8)).gives(abi.ENOMEM, total, small)
	t.user().describe("one that does not fit", t.dir, 1, old(len(records[1])-1)).gives(abi.ENOMEM, len(records[1]), nil)

	want := t.description(t.add(t.dir, intNode(3, 0)), "text")
	t.root().describe("setting with an empty buffer", t.dir, 3, descr("text"), old(0)).gives(abi.ENOMEM, len(want), nil)
	t.root().describe("it is set all the same", t.dir, 3).reports(want)
}

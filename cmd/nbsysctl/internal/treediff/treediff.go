// Package treediff finds the nodes that were added, removed and changed between
// two trees.
package treediff

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/dump"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// A Side is one of the trees.
type Side struct {
	Image compat.Image

	// Pasted says that it came from a dump, which knows only what sysctl -a prints.
	Pasted bool
}

// A node is an entry with the port that its bytes are for.
type node struct {
	*compat.Entry
	port abi.Port
}

// A Change is one node that differs. One that was added has no old, and one
// that was removed no new.
type Change struct {
	name     string
	old, new *node
	aspects  []aspect
}

// An aspect is something that differs between the old and the new node.
type aspect struct{ what, old, new string }

// Compare returns the changes from a to b, in order of name. Versions and
// dynamic numbers are not compared, since they differ from boot to boot. If
// either side is a dump, only the lines of sysctl -a are.
func Compare(a, b Side) []Change {
	listedOnly := a.Pasted || b.Pasted
	old, new := a.nodes(listedOnly), b.nodes(listedOnly)
	var changes []Change
	for name, was := range old {
		c := Change{name: name, old: was, new: new[name]}
		if c.new != nil {
			c.aspects = compare(was, c.new, listedOnly)
		}
		if c.new == nil || len(c.aspects) > 0 {
			changes = append(changes, c)
		}
	}
	for name, now := range new {
		if old[name] == nil {
			changes = append(changes, Change{name: name, new: now})
		}
	}
	slices.SortFunc(changes, func(a, b Change) int { return cmp.Compare(a.name, b.name) })
	return changes
}

func (s Side) nodes(listedOnly bool) map[string]*node {
	nodes := map[string]*node{}
	entries := s.Image.Nodes
	if listedOnly && slices.ContainsFunc(entries, func(e compat.Entry) bool { return slices.Equal(e.MIB, []int32{abi.CTL_USER}) }) {
		entries = slices.Concat(entries, dump.UserEntries(s.Image.Port))
	}
	hidden := "\x00" // the prefix of the names in a hidden subtree
	for i := range entries {
		n := &node{&entries[i], s.Image.Port}
		if n.Flags.Has(abi.CTLFLAG_HIDDEN) && !strings.HasPrefix(n.Name, hidden) {
			hidden = n.Name + "."
		}
		if !listedOnly || n.listed() && !strings.HasPrefix(n.Name+".", hidden) {
			nodes[n.Name] = n
		}
	}
	if s.Image.Symbols != nil {
		resolveSymbols(nodes, &s.Image)
	}
	return nodes
}

// resolveSymbols gives the nodes that name a kernel variable its value.
func resolveSymbols(nodes map[string]*node, img *compat.Image) {
	for _, n := range nodes {
		if n.Symbol != "" {
			e := *n.Entry
			b := img.Symbols[e.Symbol]
			e.Value = compat.Decode(img.Port, e.Type, b[:min(len(b), max(int(e.Size), 0))])
			n.Entry = &e
		}
	}
}

// listed tells whether sysctl -a prints the node.
func (n *node) listed() bool {
	switch {
	case n.Type == abi.CTLTYPE_NODE, n.Errno != 0, value.Tool(n.Name) != "":
		return false
	case n.Type == abi.CTLTYPE_STRUCT:
		return value.FormOf(n.Name, n.Type) != nil
	}
	return n.Size != 0 || len(n.bytes()) > 0
}

// known is false for a value that was left out as a secret.
func (n *node) known() bool { return n.Value.Type() != 0 || n.Errno != 0 }

func (n *node) bytes() []byte       { return n.Value.Encode(n.port) }
func (n *node) allFlags() abi.Flags { return abi.MakeFlags(n.Type, n.Flags) }

// text returns the value as sysctl(8) prints it, fit for one line.
func (n *node) text() string {
	switch {
	case n.Errno != 0:
		return "(" + n.Errno.Error() + ")"
	case n.Type == abi.CTLTYPE_NODE:
		return "(node)"
	case !n.known():
		return "(not saved)"
	}
	return value.Quoted(value.Format(n.port, n.Name, n.allFlags(), n.bytes()))
}

func compare(old, new *node, listedOnly bool) (aspects []aspect) {
	add := func(what, was, now string) {
		if was != now {
			aspects = append(aspects, aspect{what, was, now})
		}
	}
	if old.known() && new.known() {
		was, now := old.text(), new.text()
		if was == now && !listedOnly && old.Type == new.Type && old.port.BigEndian() == new.port.BigEndian() {
			was, now = firstDifference(old.bytes(), new.bytes())
		}
		add("value", was, now)
	}
	if listedOnly {
		return aspects
	}
	if was, now := fmt.Sprint(len(old.Rows)), fmt.Sprint(len(new.Rows)); rowsDiffer(old, new) {
		if was == now {
			now += " others"
		}
		add("rows", was, now)
	}
	add("type", old.Type.String(), new.Type.String())
	// Whether the description is the kernel's own copy says nothing of the node.
	add("flags", (old.Flags &^ abi.CTLFLAG_OWNDESC).String(), (new.Flags &^ abi.CTLFLAG_OWNDESC).String())
	add("number", old.number(), new.number())
	if old.Type == new.Type && old.Flags.Has(abi.CTLFLAG_READWRITE) {
		add("size", strconv.Itoa(int(old.Size)), strconv.Itoa(int(new.Size)))
	}
	if old.Flags.Has(abi.CTLFLAG_ALIAS) && new.Flags.Has(abi.CTLFLAG_ALIAS) {
		add("alias", strconv.Itoa(int(old.Alias)), strconv.Itoa(int(new.Alias)))
	}
	// Kernels can be built without descriptions, but not without those that a user set.
	if old.Desc != "" && new.Desc != "" || (old.Flags | new.Flags).Has(abi.CTLFLAG_OWNDESC) {
		add("description", value.Quoted(old.Desc), value.Quoted(new.Desc))
	}
	return aspects
}

// rowsDiffer passes over a table that one side lacks, and those whose rows are
// mostly secrets.
func rowsDiffer(old, new *node) bool {
	secret := old.Name == "kern.proc_args" || old.Name == "vm.proc"
	return old.Rows != nil && new.Rows != nil && !secret && !slices.EqualFunc(old.Rows, new.Rows, func(a, b compat.Row) bool {
		return a.PID == b.PID && a.Kind == b.Kind && slices.Equal(a.Data, b.Data)
	})
}

func (n *node) number() string {
	if num := n.MIB[len(n.MIB)-1]; num <= abi.CREATE_BASE {
		return strconv.Itoa(int(num))
	}
	return "dynamic"
}

// firstDifference shows where two values differ that print alike, as long structs do.
func firstDifference(old, new []byte) (was, now string) {
	at := 0
	for at < len(old) && at < len(new) && old[at] == new[at] {
		at++
	}
	const shown = 8
	show := func(b []byte) string { return fmt.Sprintf("%x at byte %d", b[at:min(at+shown, len(b))], at) }
	return show(old), show(new)
}

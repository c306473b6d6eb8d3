package treediff

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/delta"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// aspects are what differs between the old and the new node.
type aspects []delta.Line

// add takes an aspect of the node itself, to which compare gives its name.
func (list *aspects) add(what, old, new string) {
	if old != new {
		*list = append(*list, delta.Line{Kind: what, Old: word(old), New: word(new)})
	}
}

// compare returns what differs between two nodes of one name. Of a dump's node,
// only the text is more than a guess.
func compare(old, new *node, mode Mode) (list aspects) {
	whole, byField := !old.pasted && !new.pasted, false
	if mode == Everything {
		list, byField = compareFields(old, new)
	}
	if mode != Shape && !byField && old.known() && new.known() && !old.isStandIn() && !new.isStandIn() {
		list.addValue(old, new, mode == Everything && whole)
	}
	switch {
	case !whole:
	case mode == Shape:
		list.addShape(old, new, old.hasFixedSize() && new.hasFixedSize())
	case mode == Everything:
		list = append(list, compareProcesses(old, new)...)
		list.addShape(old, new, old.Flags.Has(abi.CTLFLAG_READWRITE))
		// Kernels can be built without descriptions, but not without those that a user set.
		if old.Desc != "" && new.Desc != "" || (old.Flags | new.Flags).Has(abi.CTLFLAG_OWNDESC) {
			list.add("description", value.Quoted(old.Desc), value.Quoted(new.Desc))
		}
	}
	for i := range list {
		list[i].Name = cmp.Or(list[i].Name, old.Name)
	}
	return list
}

// addValue compares the values as they print and, with byBytes, beyond that.
func (list *aspects) addValue(old, new *node, byBytes bool) {
	was, now := old.text(), new.text()
	if was == now && byBytes && old.Type == new.Type && old.port.BigEndian() == new.port.BigEndian() {
		was, now = firstDifference(old.bytes(), new.bytes())
	}
	if was != now {
		*list = append(*list, delta.Line{Kind: delta.Changed, Old: delta.Shown{Text: was, JSON: old.shown().JSON}, New: delta.Shown{Text: now, JSON: new.shown().JSON}})
	}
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

func (list *aspects) addShape(old, new *node, withSize bool) {
	list.add("type", old.Type.String(), new.Type.String())
	// Whether the description is the kernel's own copy says nothing of the node.
	list.add("flags", (old.Flags &^ abi.CTLFLAG_OWNDESC).String(), (new.Flags &^ abi.CTLFLAG_OWNDESC).String())
	list.add("number", number(old.MIB[len(old.MIB)-1]), number(new.MIB[len(new.MIB)-1]))
	if withSize && old.Type == new.Type {
		was, now := int(old.Size), int(new.Size)
		if old.isUnsizedRecord() && new.isUnsizedRecord() {
			was, now = len(old.bytes()), len(new.bytes())
		}
		list.add("size", strconv.Itoa(was), strconv.Itoa(now))
	}
	if old.Flags.Has(abi.CTLFLAG_ALIAS) && new.Flags.Has(abi.CTLFLAG_ALIAS) {
		list.add("alias", number(old.Alias), number(new.Alias))
	}
}

func number(num int32) string {
	if num <= abi.CREATE_BASE {
		return strconv.Itoa(int(num))
	}
	return "dynamic"
}

// hasFixedSize is false for a string that cannot be written, whose size is that
// of its text.
func (n *node) hasFixedSize() bool {
	return n.Type != abi.CTLTYPE_STRING || n.Flags.Has(abi.CTLFLAG_READWRITE)
}

// isUnsizedRecord tells a struct whose node has the size 0, though every reply has one length.
func (n *node) isUnsizedRecord() bool {
	return n.Size == 0 && n.Type == abi.CTLTYPE_STRUCT && n.hasValue() && special.Named(n.Name).Layout.SameLength
}

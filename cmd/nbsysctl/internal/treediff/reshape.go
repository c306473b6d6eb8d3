package treediff

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/treecmd"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// reshape adds the lines for the settings that only one tree has. Those that a
// user made can be made and destroyed by commands, and the kernel's own cannot.
func (w *scriptWriter) reshape(changes []Change) {
	// The securelevel forbids commands, and a dump does not tell who made a node.
	level, _ := w.emulator.Int("kern.securelevel")
	able := level <= 0 && !w.a.Pasted && !w.b.Pasted
	for _, c := range changes {
		if c.new == nil && able && c.old.isUserMade() {
			w.command("//destroy=" + c.name)
		}
	}
	made := map[string]bool{}
	for _, c := range changes {
		switch {
		case c.old != nil, !c.new.hasValue():
		case able && c.new.isUserMade() && w.create(c.name, made):
			w.assign(c.new.line())
		case w.a.Stock:
			w.comment(fmt.Sprintf("The stock machine lacks this one: %s", c.new.line()))
		default:
			w.fallShort("%s is left out: %s has no such node", c.new.line(), w.a.Name)
		}
	}
}

func (w *scriptWriter) command(text string) {
	w.Lines = append(w.Lines, conf.Line{Kind: conf.Command, Value: text})
}

func (n *node) isUserMade() bool { return treecmd.Creatable(n.record()) }

// create adds the commands that make a node and its missing parents, and tells
// whether there are such.
func (w *scriptWriter) create(name string, made map[string]bool) bool {
	var missing []*node
	for name != "" && w.old[name] == nil && !made[name] {
		missing = append(missing, w.new[name])
		name = name[:max(strings.LastIndexByte(name, '.'), 0)]
	}
	takesChildren := func(n *node) bool { return n.Type == abi.CTLTYPE_NODE && n.Flags.Has(abi.CTLFLAG_READWRITE) }
	if parent := w.old[name]; parent != nil && !takesChildren(parent) ||
		slices.ContainsFunc(missing, func(n *node) bool { return n == nil || !n.isUserMade() }) {
		return false
	}
	for _, n := range slices.Backward(missing) {
		w.command(treecmd.Creating(n.Name, n.record()))
		made[n.Name] = true
	}
	return true
}

func (n *node) record() abi.Node {
	rec := abi.Node{Flags: n.allFlags(), Num: n.MIB[len(n.MIB)-1], Size: uint64(n.Size)}
	if n.Handler {
		rec.Func = 1
	}
	return rec
}

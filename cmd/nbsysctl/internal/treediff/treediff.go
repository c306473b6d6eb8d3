// Package treediff finds the nodes that were added, removed and changed between
// two trees, and writes the sysctl.conf that turns one into the other.
package treediff

import (
	"cmp"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/dump"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// A Side is one of the trees.
type Side struct {
	Name  string // for messages
	Image compat.Image

	// Pasted says that it came from a dump, which knows only what sysctl -a prints.
	Pasted bool

	// Stock says that it stands for a machine that nobody has tuned.
	Stock bool
}

// A node is an entry with what its tree says of it.
type node struct {
	*compat.Entry
	port    abi.Port
	release *release.Release
	pasted  bool

	standIns bool

	// hasProcess tells whether the machine has a process of this pid, or may have.
	hasProcess func(pid int32) bool
}

// A Change is one node that differs. One that was added has no old, and one
// that was removed no new.
type Change struct {
	name     string
	old, new *node
	aspects  aspects
	mode     Mode
}

// Compare returns the changes from a to b, in order of name. Versions and
// dynamic numbers are not compared, since they differ from boot to boot. If
// either side is a dump, only the lines of sysctl -a are.
func Compare(a, b Side, scope Scope) []Change {
	old, new := bothNodes(a, b)
	changes := compareNodes(old, new, scope)
	if scope.Mode == Everything {
		changes = append(changes, compareSystems(a, b, scope)...)
		slices.SortFunc(changes, byName)
	}
	return changes
}

func bothNodes(a, b Side) (old, new map[string]*node) {
	listedOnly := a.Pasted || b.Pasted
	return a.nodes(listedOnly), b.nodes(listedOnly)
}

func compareNodes(old, new map[string]*node, scope Scope) (changes []Change) {
	for name, was := range old {
		c := Change{name: name, old: was, new: new[name], mode: scope.Mode}
		if c.new != nil && scope.reaches(name, c.old, c.new) {
			c.aspects = scope.filter(name, compare(was, c.new, scope.Mode))
		}
		if len(c.aspects) > 0 || c.new == nil && scope.includes(name, was, nil) && !unlisted(new, name) {
			changes = append(changes, c)
		}
	}
	for name, now := range new {
		if old[name] == nil && scope.includes(name, nil, now) && !unlisted(old, name) {
			changes = append(changes, Change{name: name, new: now, mode: scope.Mode})
		}
	}
	slices.SortFunc(changes, byName)
	return changes
}

func byName(a, b Change) int { return cmp.Compare(a.name, b.name) }

// OSRelease returns which NetBSD the tree is of, or "".
func (s Side) OSRelease() string {
	for i := range s.Image.Nodes {
		if e := &s.Image.Nodes[i]; e.Name == "kern.osrelease" {
			return e.Value.Text()
		}
	}
	return s.Image.Release
}

func (s Side) nodes(listedOnly bool) map[string]*node {
	nodes := map[string]*node{}
	entries, rel := s.Image.Nodes, release.Nearest(s.OSRelease())
	if listedOnly && slices.ContainsFunc(entries, func(e compat.Entry) bool { return slices.Equal(e.MIB, []int32{abi.CTL_USER}) }) {
		entries = slices.Concat(entries, dump.LibcEntries(s.Image))
	}
	hasProcess := s.processes()
	hidden := "\x00" // the prefix of the names in a hidden subtree
	for i := range entries {
		n := &node{&entries[i], s.Image.Port, rel, s.Pasted, s.Image.StandIns, hasProcess}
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

// processes returns a test for the tree's pids. Without kern.proc2, it passes all.
func (s Side) processes() func(pid int32) bool {
	var pids map[int32]bool
	for i := range s.Image.Nodes {
		if e := &s.Image.Nodes[i]; e.Name == "kern.proc2" && e.Rows != nil {
			pids = map[int32]bool{}
			for _, row := range e.Rows {
				rec := record.Decode[abi.KinfoProc2](s.Image.Port, row.Data)
				pids[rec.Pid] = !rows.IsZombie(&rec)
			}
		}
	}
	return func(pid int32) bool { return pids == nil || pids[pid] }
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
	leftOut := !n.known() && n.Flags.Has(abi.CTLFLAG_PRIVATE)
	return n.Size != 0 || len(n.bytes()) > 0 || leftOut
}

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

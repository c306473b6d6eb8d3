// Package writes chooses what to write to a kernel's own nodes: the values on
// both sides of each bound, and none that is known to stop a machine.
package writes

import (
	"math/rand/v2"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rule"
)

// A Node is a writable leaf, as it was captured.
type Node struct {
	compat.Entry
	rule.Facts

	// Related are the nodes that share its variable, bound it or change with it.
	Related []*Node

	edges []int64 // once found, if no other node moves them
}

// Holds tells whether the node has a value that can be read back.
func (n *Node) Holds() bool {
	return n.Value.Type() != 0 && !(n.Action && n.Type == abi.CTLTYPE_STRUCT)
}

// A Chooser draws values for the nodes of one kernel.
type Chooser struct {
	// Nodes are all the writable leaves, in the tree's order.
	Nodes []*Node

	*rand.Rand

	// Irreversible also allows the values that cannot be undone.
	Irreversible bool

	byName  map[string]*Node
	model   *compat.Kernel
	release *release.Release
}

// New returns a chooser for an image, which model was restored from and follows
// the kernel.
func New(img compat.Image, model *compat.Kernel, seed uint64) *Chooser {
	c := &Chooser{Rand: rand.New(rand.NewPCG(seed, 0)), model: model, release: release.Nearest(img.Release)}
	c.byName = map[string]*Node{}
	byVariable := map[string][]*Node{}
	for _, e := range img.Nodes {
		// A node with neither a value nor an errno is a secret.
		known := e.Value.Type() != 0 || e.Errno != 0
		if e.Type != abi.CTLTYPE_NODE && e.Flags.Has(abi.CTLFLAG_READWRITE) && known {
			n := &Node{Entry: e, Facts: rule.About(c.release, e.Name)}
			c.Nodes = append(c.Nodes, n)
			c.byName[n.Name] = n
			byVariable[n.Variable] = append(byVariable[n.Variable], n)
		}
	}
	for _, n := range c.Nodes {
		for _, variable := range slices.Concat([]string{n.Variable}, n.Sets, n.Needs) {
			for _, other := range byVariable[variable] {
				if other != n && !slices.Contains(n.Related, other) {
					n.Related = append(n.Related, other)
				}
			}
		}
	}
	return c
}

// Named returns the writable leaf of this name, or nil.
func (c *Chooser) Named(name string) *Node { return c.byName[name] }

// Present returns the bytes that a node has in the model, or nil.
func (c *Chooser) Present(n *Node) []byte { return c.read(n.MIB) }

func (c *Chooser) read(mib []int32) []byte {
	b, _ := record.Query{}.Bytes(c.model, mib, nil) // a refusal leaves nil
	return b
}

// Values returns well-formed values for a node, given the model's present state.
func (c *Chooser) Values(n *Node) (values [][]byte) {
	if !c.restorable(n) {
		return nil
	}
	switch n.Type {
	case abi.CTLTYPE_STRING:
		for _, text := range c.texts(n) {
			values = append(values, append([]byte(text), 0))
		}
	case abi.CTLTYPE_STRUCT:
		// Only a known struct is sure to take any bytes.
		if b := c.Present(n); n.Known && !n.Action && len(b) > 0 {
			b[c.IntN(len(b))] ^= 1 << c.IntN(8)
			values = append(values, b)
		}
	default:
		for _, number := range c.numbers(n) {
			values = append(values, c.encode(n, number))
		}
	}
	return values
}

// restorable tells whether a number would take its captured value again. A few
// start out of their own range.
func (c *Chooser) restorable(n *Node) bool {
	if c.Irreversible || !n.Known || n.Action || n.OnlyRises || n.Needs != nil || n.Type != abi.CTLTYPE_INT {
		return true
	}
	return c.try(n, n.Value.Int()).asWritten
}

// Malformed returns values of the wrong size.
func (c *Chooser) Malformed(n *Node) [][]byte {
	values := [][]byte{make([]byte, 3)}
	if n.Type == abi.CTLTYPE_STRING {
		values[0] = make([]byte, max(n.Size, abi.MAXPATHLEN)+1)
	}
	// A handler takes no bytes for the present value, which is enough to set off
	// an action. Some for strings then store whatever is on the kernel's stack.
	if !n.Handler || n.Known && !n.Action && n.Type != abi.CTLTYPE_STRING && c.restorable(n) {
		values = append(values, []byte{})
	}
	return values
}

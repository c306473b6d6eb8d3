package compat

import (
	"bytes"
	"maps"

	"github.com/nbsysctl/nbsysctl/abi"
)

// Clone boots a kernel with a copy of k's main tree, symbols and securelevel,
// and with options of its own. The two share only Handlers and bound variables.
func (k *Kernel) Clone(opts Options) (*Kernel, error) {
	clone, err := newKernel(k.port, opts)
	if err != nil {
		return nil, err
	}
	k.copyTo(clone)
	return clone.boot()
}

func (k *Kernel) copyTo(clone *Kernel) {
	k.mu.RLock()
	defer k.mu.RUnlock()
	clone.release, clone.follows, clone.facts, clone.extra = k.release, k.follows, k.facts, k.extra
	clone.lastDynamic, clone.securelevel, clone.taken = k.lastDynamic, k.securelevel, k.taken
	clone.levelLeftOut, clone.standIns, clone.live = k.levelLeftOut, k.standIns, k.live
	maps.Copy(clone.symbols, k.symbols)
	clone.answers, clone.mounts = maps.Clone(k.answers), k.mounts

	count := k.root.descendants()
	c := copier{clone, make([]Node, count), make([]*Node, count)}
	c.copy(clone.root, k.root, nil)
	clone.root.flags &^= abi.CTLFLAG_PERMANENT // back to the boot phase
}

func (n *Node) descendants() int {
	count := n.kids.len
	for child := range n.kids.all() {
		if child.kids.len > 0 {
			count += child.descendants()
		}
	}
	return count
}

// A copier hands out a tree's nodes from two allocations.
type copier struct {
	k        *Kernel
	nodes    []Node
	pointers []*Node
}

func (c *copier) copy(to, from, parent *Node) {
	*to = *from
	to.k, to.parent = c.k, parent
	c.k.dropBuiltinDescription(to)
	if from.private {
		to.value, to.private = bytes.Clone(from.value), false
	}
	if from.hasProcessValues() {
		to.table = copyProcessValues(from.table)
	}
	count := from.kids.len
	if count == 0 {
		to.kids = children{}
		return
	}
	nodes, kids := c.nodes[:count], c.pointers[:0:count]
	c.nodes, c.pointers = c.nodes[count:], c.pointers[count:]
	for child := range from.kids.all() {
		copied := &nodes[len(kids)]
		c.copy(copied, child, to)
		kids = append(kids, copied)
	}
	to.kids.fill(kids)
}

func (k *Kernel) dropBuiltinDescription(n *Node) {
	if k.opts.NoDescriptions && !n.flags.Has(abi.CTLFLAG_OWNDESC) {
		n.desc = nil
	}
}

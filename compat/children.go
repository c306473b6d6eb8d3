package compat

import (
	"iter"
	"slices"
	"sort"
)

const (
	// maxRun bounds what an insertion moves, however many children there are.
	maxRun = 512
	// indexFrom is the number of children from which names are looked up in a map.
	indexFrom = 256
)

// children keeps a node's children in ascending order of number, as a list of
// short sorted runs, none of them empty.
type children struct {
	runs   [][]*Node
	byName map[string]*Node // nil while a scan is cheap
	len    int
}

// position returns where the child with this number is, or would go. There
// must be at least one child.
func (c *children) position(num int32) (run, at int) {
	run = sort.Search(len(c.runs)-1, func(i int) bool { return c.runs[i+1][0].num > num })
	nodes := c.runs[run]
	return run, sort.Search(len(nodes), func(i int) bool { return nodes[i].num >= num })
}

func (c *children) first() *Node { return c.runs[0][0] }

func (c *children) numbered(num int32) *Node {
	if c.len == 0 {
		return nil
	}
	run, at := c.position(num)
	if nodes := c.runs[run]; at < len(nodes) && nodes[at].num == num {
		return nodes[at]
	}
	return nil
}

func (c *children) named(name string) *Node {
	if c.byName != nil {
		return c.byName[name]
	}
	for n := range c.all() {
		if n.name == name {
			return n
		}
	}
	return nil
}

func (c *children) all() iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		for _, run := range c.runs {
			for _, n := range run {
				if !yield(n) {
					return
				}
			}
		}
	}
}

// insert adds a child whose name and number are free.
func (c *children) insert(n *Node) {
	if c.len == 0 {
		*c = children{runs: [][]*Node{{n}}, len: 1}
		return
	}
	run, at := c.position(n.num)
	nodes := slices.Insert(c.runs[run], at, n)
	c.runs[run] = nodes
	if len(nodes) > maxRun {
		half := len(nodes) / 2
		c.runs[run] = slices.Clone(nodes[:half])
		c.runs = slices.Insert(c.runs, run+1, slices.Clone(nodes[half:]))
	}
	c.len++
	if c.byName != nil {
		c.byName[n.name] = n
	} else {
		c.index()
	}
}

// remove drops a child that is there.
func (c *children) remove(n *Node) {
	run, at := c.position(n.num)
	if c.runs[run] = slices.Delete(c.runs[run], at, at+1); len(c.runs[run]) == 0 {
		c.runs = slices.Delete(c.runs, run, run+1)
	}
	c.len--
	delete(c.byName, n.name)
}

// fill makes the children those of a sorted slice, which it keeps.
func (c *children) fill(sorted []*Node) {
	*c = children{len: len(sorted)}
	for run := range slices.Chunk(sorted, maxRun) {
		c.runs = append(c.runs, run)
	}
	c.index()
}

func (c *children) index() {
	if c.len < indexFrom {
		return
	}
	c.byName = make(map[string]*Node, c.len)
	for n := range c.all() {
		c.byName[n.name] = n
	}
}

package mibinfo

import (
	"errors"
	"iter"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
)

// Walk yields the node of a name and everything below it, parents first and in
// order of number. The empty name is the whole tree. HIDDEN nodes are included.
// An alias is yielded but not entered, unless the walk starts at it.
//
// A parent that cannot be listed is yielded a second time, with the error, and
// the walk goes on. One that has been destroyed meanwhile is passed over.
func (c *Client) Walk(name string) iter.Seq2[Node, error] {
	return func(yield func(Node, error) bool) {
		start, err := c.start(name)
		switch {
		case err != nil:
			yield(Node{Name: name, Handle: c.handle(name)}, wrap("walk", name, err))
		case name != "" && !yield(c.nodeOf(start), nil), start.isLeaf():
		default:
			c.walkBelow(start, yield)
		}
	}
}

// Children returns the children of a name's node, in order of number. The empty
// name is the root.
func (c *Client) Children(name string) ([]Node, error) {
	parent, err := c.start(name)
	if err == nil && parent.isLeaf() {
		err = abi.ENOTDIR
	}
	var children []*target
	if err == nil {
		children, err = c.children(parent)
	}
	if err != nil {
		return nil, wrap("list", name, err)
	}
	nodes := make([]Node, len(children))
	for i, t := range children {
		nodes[i] = c.nodeOf(t)
	}
	return nodes, nil
}

func (c *Client) start(name string) (*target, error) {
	if name == "" {
		return rootTarget(), nil
	}
	return c.resolve(name, reuseAncestors)
}

func (c *Client) walkBelow(parent *target, yield func(Node, error) bool) bool {
	children, err := c.children(parent)
	if err != nil && (!errors.Is(err, abi.ENOENT) || len(parent.mib) == 0) {
		return yield(c.nodeOf(parent), wrap("walk", parent.name, err))
	}
	for _, t := range children {
		if !yield(c.nodeOf(t), nil) {
			return false
		}
		// The kernel's record of user does not count libc's children.
		enter := !t.isLeaf() && !t.record.Flags.Has(abi.CTLFLAG_ALIAS) && (t.record.CLen > 0 || isUser(t.mib))
		if enter && !c.walkBelow(t, yield) {
			return false
		}
	}
	return true
}

// children lists the node that parent's name means, even if that has changed.
func (c *Client) children(parent *target) ([]*target, error) {
	for range maxTries {
		children, err := c.listTargets(parent)
		if parent.fixed() || err == nil && parent.owns(children) {
			return children, err
		}
		now, resolveErr := c.resolve(parent.name, reuseAncestors)
		switch {
		case resolveErr != nil && len(parent.mib) < abi.CTL_MAXNAME:
			return nil, resolveErr
		case resolveErr != nil, slices.Equal(now.mib, parent.mib) && !now.isLeaf():
			return children, err
		case now.isLeaf():
			return nil, abi.ENOENT
		}
		parent = now
	}
	return nil, abi.EAGAIN
}

// owns tells whether the children are old enough to be surely this node's.
func (t *target) owns(children []*target) bool {
	return len(children) > 0 && !slices.ContainsFunc(children, func(c *target) bool { return !c.consistent() })
}

func (c *Client) listTargets(parent *target) (children []*target, err error) {
	// No name goes deeper, and a kernel that says otherwise would never end.
	if len(parent.mib) >= abi.CTL_MAXNAME {
		return nil, abi.EINVAL
	}
	err = c.list(parent, func(l *listing) error {
		children = make([]*target, l.len())
		for i := range children {
			var found child
			if err := l.decode(&found, i); err != nil {
				return err
			}
			children[i] = parent.clone()
			children[i].name = joinName(parent.name, found.Name)
			children[i].descend(c, l, &found, found.Num, true)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return children, nil
}

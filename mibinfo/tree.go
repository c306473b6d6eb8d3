package mibinfo

import "sync"

// A Tree is a copy of the kernel's tree that belongs to its caller, as in the
// third mode of sysctlgetmibinfo(3). Each level is fetched when first needed and
// never again, so names keep their meaning whatever happens in the kernel. It is
// safe for concurrent use.
type Tree struct {
	c   *Client
	mu  sync.Mutex // guards how the listings are chained; never held across a call
	top listing    // its one child, number 0, is the root

	crowds map[crowdKey]*listing // of the client's shared tree; guarded by mu
}

// NewTree returns an empty tree of the client's kernel.
func (c *Client) NewTree() *Tree { return &Tree{c: c} }

// Client returns a client of the same kernel that finds names in the tree, and
// enters its own creates and destroys there. A name then costs the same among
// any number of siblings. In return it misses nodes that others create, and a
// parent's record, or an immediate value in a record, may be old.
func (t *Tree) Client() *Client { return t.c }

// Stat returns the node of a name, as it was when its level was fetched.
func (t *Tree) Stat(name string) (Node, error) {
	r := resolution{tree: t, reuse: reuseAll}
	found, err := r.resolve(name)
	if err != nil {
		return Node{}, wrap("resolve", name, err)
	}
	return t.c.nodeOf(found), nil
}

func (t *Tree) clear() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.top.below, t.crowds = nil, nil
}

// below returns the listing of l's child num, or nil.
func (t *Tree) below(l *listing, num int32) *listing {
	t.mu.Lock()
	found := *l.link(num)
	t.mu.Unlock()
	return found
}

// link returns the link that leads, or would lead, to the listing of a child.
func (l *listing) link(num int32) **listing {
	link := &l.below
	if l.crowd != nil {
		if m := l.crowd.numbered(num); m != nil {
			link = &m.below
		}
	}
	for *link != nil && (*link).num != num {
		link = &(*link).next
	}
	return link
}

// keep stores l as the listing of parent's child num. It takes over what its
// predecessor knew below PERMANENT children, which cannot have been replaced.
func (t *Tree) keep(parent *listing, num int32, l *listing) {
	t.mu.Lock()
	defer t.mu.Unlock()
	link := parent.link(num)
	old := *link
	l.num, *link = num, l
	if old == nil {
		return
	}
	l.next = old.next
	for known := old.below; known != nil; known = known.next {
		was, _ := old.numbered(known.num)
		if now, _ := l.numbered(known.num); permanent(&was.Node) && permanent(&now.Node) {
			kept := *known
			kept.next, l.below = l.below, &kept
		}
	}
}

package mibinfo

import (
	"cmp"
	"slices"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/guard"
)

// A Tree is a copy of the kernel's tree that belongs to its caller, as in the
// third mode of sysctlgetmibinfo(3). Each level is fetched when first needed and
// not again, so names keep their meaning whatever happens in the kernel. It is
// safe for concurrent use.
type Tree struct {
	c *Client

	mu     sync.Mutex // guards the levels; never held across a call
	levels map[levelKey]*level
}

// levelKey is the MIB of a level's parent.
type levelKey struct {
	mib   [abi.CTL_MAXNAME]int32
	depth int
}

func keyOf(mib []int32) (key levelKey) {
	key.depth = copy(key.mib[:], mib)
	return key
}

// NewTree returns an empty tree of the client's kernel.
func (c *Client) NewTree() *Tree { return &Tree{c: c, levels: map[levelKey]*level{}} }

// Client returns a client of the same kernel that finds names in the tree, and
// enters its own creates, destroys and descriptions there. A name then costs the
// same among any number of siblings. It fetches a level again if a leaf has been
// replaced. But it misses nodes that others create, and a parent's record, or an
// immediate value in a record, may be old.
func (t *Tree) Client() *Client {
	c := New(t.c.guard.Kernel)
	c.tree = t
	return c
}

// Stat returns the node of a name, as it was when its level was fetched.
func (t *Tree) Stat(name string) (Node, error) {
	found, err := t.resolve(name)
	if err != nil {
		return Node{}, wrap("resolve", name, err)
	}
	return t.c.nodeOf(found), nil
}

func (t *Tree) resolve(name string) (*target, error) {
	return (&resolution{client: t.c, tree: t}).resolve(name)
}

// resolveCurrent is resolve, but does not return a leaf that has been replaced.
func (t *Tree) resolveCurrent(name string) (*target, error) {
	found, err := t.resolve(name)
	if err != nil || !found.isLeaf() || t.c.unchanged(found) {
		return found, err
	}
	t.mu.Lock()
	for depth := range found.mib {
		delete(t.levels, keyOf(found.mib[:depth]))
	}
	t.mu.Unlock()
	return t.resolve(name)
}

// level returns the children of the target's node.
func (t *Tree) level(parent *target) (l *level, err error) {
	key := keyOf(parent.mib)
	t.mu.Lock()
	l = t.levels[key]
	t.mu.Unlock()
	if l != nil {
		return l, nil
	}
	err = t.c.list(parent, func(records *listing) error {
		l, err = newLevel(records)
		return err
	})
	if err != nil {
		return nil, err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.levels[key] = cmp.Or(t.levels[key], l)
	return t.levels[key], nil
}

// note enters what a request has changed, in this tree and in any that its client goes by.
func (t *Tree) note(r *abi.Request, err error) {
	op := guard.Operation(r.MIB)
	rec, ok := guard.Record(t.c.port, r)
	if op == 0 || !ok || !guard.Changes(t.c.port, r) {
		return
	}
	parent := slices.Clip(r.MIB[:len(r.MIB)-1])
	for ; t != nil; t = t.c.tree {
		t.mu.Lock()
		switch l := t.levels[keyOf(parent)]; {
		case l == nil, err != nil && err != abi.ENOMEM && err != abi.ENOENT:
		case err == nil && op == abi.CTL_DESTROY:
			l.remove(rec.Num)
			delete(t.levels, keyOf(append(parent, rec.Num)))
		case op == abi.CTL_DESCRIBE:
			l.describe(rec.Num) // of a PRIVATE node the kernel says ENOENT, having stored the text
		case err == nil && r.Capacity() >= abi.SizeofNode && rec.Decode(t.c.port, r.Old) == nil:
			l.add(&rec)
			delete(t.levels, keyOf(append(parent, rec.Num)))
		case err != abi.ENOENT:
			delete(t.levels, keyOf(parent)) // only the reply names a new node
		}
		t.mu.Unlock()
	}
}

package mibinfo

import (
	"slices"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
)

// maxTries bounds the work on a name whose node keeps being replaced.
const maxTries = 64

// A Node is a name as it resolved. Its Handle reads and writes the node.
type Node struct {
	// Name is the canonical name: that of the nodes where numbers were given,
	// with the separator that was given.
	Name string

	// MIB is the numeric name, with any numbers that followed a leaf.
	MIB []int32

	// Record is a copy of the kernel's record. That of an alias is the alias's own.
	Record abi.Node

	*Handle
}

func (c *Client) nodeOf(t *target) Node {
	h := &Handle{c: c, name: t.name}
	// The root, which a failed walk yields, has no name to read by.
	if t.consistent() && len(t.mib) > 0 {
		h.target.Store(t)
	}
	return Node{Name: t.name, MIB: slices.Clone(t.mib), Record: t.record, Handle: h}
}

// resolve finds a name through the shared cache. Unless reuse is reuseFound, the
// result was right at some moment of the call; otherwise it was right once.
func (c *Client) resolve(name string, reuse reuse) (*target, error) {
	if c.tree != nil {
		return c.tree.resolveCurrent(name)
	}
	var previous *target
	for range maxTries {
		r := resolution{client: c, reuse: reuse}
		t, err := r.resolve(name)
		switch {
		case err != nil && !r.reused:
			return nil, err
		case err != nil:
		case t.consistent():
			return t, nil
		case t.same(previous):
			// Its ancestors were listed between two sightings of the node.
			t.bound = t.node.Ver
			return t, nil
		case previous != nil && !t.isLeaf() && slices.Equal(t.mib, previous.mib):
			return t, nil // a busy parent's version never stands still
		}
		previous, reuse = t, max(reuse, reusePermanent)
	}
	return nil, abi.EAGAIN
}

// Resolve is sysctlgetmibinfo(3) with the shared cache: it returns a name's MIB
// and its canonical form. If the name is bad, the error holds a [*NameError].
func (c *Client) Resolve(name string) (mib []int32, canonical string, err error) {
	t, err := c.handle(name).current()
	if err != nil {
		return nil, "", wrap("resolve", name, err)
	}
	return slices.Clone(t.mib), t.name, nil
}

// NameToMIB is sysctlnametomib(3). The MIB of a node that is not PERMANENT may
// come to mean another node; a [Handle] does not.
func (c *Client) NameToMIB(name string) ([]int32, error) {
	mib, _, err := c.Resolve(name)
	return mib, err
}

// Stat is sysctlgetmibinfo(3) with a copy of the node, whose record it fetches afresh.
func (c *Client) Stat(name string) (Node, error) {
	t, err := c.resolve(name, reuseAncestors)
	if err != nil {
		return Node{}, wrap("resolve", name, err)
	}
	return c.nodeOf(t), nil
}

// MIBToName returns the canonical name of a MIB.
func (c *Client) MIBToName(mib []int32) (string, error) {
	_, name, err := c.Resolve(formatMIB(mib))
	return name, err
}

func formatMIB(mib []int32) string {
	parts := make([]string, len(mib))
	for i, num := range mib {
		parts[i] = strconv.Itoa(int(num))
	}
	return strings.Join(parts, ".")
}

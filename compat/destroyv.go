package compat

import (
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
)

// Destroyv is sysctl_destroyv(9): it removes the node that path leads to from
// the node from; nil is the main root. An empty path removes from itself.
//
// As in the kernel, it is no error if an ancestor is missing, or if the node
// has children and so stays. A missing last component is ENOENT.
func (k *Kernel) Destroyv(from *Node, path ...int32) error {
	if err := k.destroyv(from, path); err != nil {
		return fmt.Errorf("destroyv %v: %w", path, err)
	}
	return nil
}

func (k *Kernel) destroyv(from *Node, path []int32) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	from, err := k.own(from)
	if err != nil {
		return err
	}
	if end := slices.Index(path, abi.CTL_EOL); end >= 0 {
		path = path[:end]
	}
	switch {
	case len(path) >= abi.CTL_MAXNAME:
		return abi.ENAMETOOLONG
	case len(path) == 0 && from.parent == nil:
		return abi.EINVAL
	case len(path) == 0:
		from, path = from.parent, []int32{from.num}
	}
	last := len(path) - 1
	parent, _, errno := locate(from, path[:last], true)
	switch {
	case errno == abi.ENOENT:
		return nil
	case errno != 0 || parent.isLeaf():
		return abi.ENOTDIR
	case !parent.rootsWritable():
		return abi.EPERM
	}
	child, err := parent.removeChild(path[last], "", 0)
	if err != abi.ENOTEMPTY {
		return err
	}
	// Kernel quirk: it copies the description, whose module may be about to go.
	if child.desc != nil {
		child.flags |= abi.CTLFLAG_OWNDESC
	}
	return nil
}

// Free is sysctl_free(9): it removes everything below a node, PERMANENT or not;
// nil is the main root. As in the kernel no version changes, so clients that
// cache names are not told.
func (k *Kernel) Free(n *Node) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	n, err := k.own(n)
	if err != nil {
		return fmt.Errorf("free: %w", err)
	}
	n.free()
	return nil
}

func (n *Node) free() {
	for child := range n.kids.all() {
		child.free()
		child.dead = true
	}
	n.kids, n.csize = children{}, 0
}

package compat

import (
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
)

// maxAliases is how many aliases in a row the kernel follows.
const maxAliases = 4

// Locate resolves a name that starts at the node from; nil is the main root. It
// returns the deepest node reached and the number of components that led
// there, also beside ENOENT, ENOTDIR or EPERM. It runs no handler.
func (k *Kernel) Locate(caller Caller, from *Node, name []int32) (*Node, int, error) {
	k.mu.RLock()
	defer k.mu.RUnlock()
	from, err := k.own(from)
	if err != nil {
		return nil, 0, err
	}
	node, used, errno := locate(from, name, caller.privileged())
	if errno != 0 {
		return node, used, errno
	}
	return node, used, nil
}

// Find returns the node of the main tree that has a full name, such as
// "kern.ostype". Aliases on the way are followed.
func (k *Kernel) Find(name string) (*Node, error) {
	k.mu.RLock()
	defer k.mu.RUnlock()
	return k.find(name)
}

func (k *Kernel) find(name string) (*Node, error) {
	n, missing := k.named(name)
	if n == nil {
		return nil, fmt.Errorf("%s: no node %q: %w", name, missing, abi.ENOENT)
	}
	return n, nil
}

// named returns the node with a full name, or the first part that names none.
func (k *Kernel) named(name string) (n *Node, missing string) {
	n = k.root
	for part := range strings.SplitSeq(name, ".") {
		if n = n.follow(n.kids.named(part)); n == nil {
			return nil, part
		}
	}
	return n, ""
}

// own checks a node that came from outside. nil is the main root.
func (k *Kernel) own(n *Node) (*Node, error) {
	switch {
	case n == nil:
		return k.root, nil
	case n.k != k:
		return nil, abi.EINVAL
	case n.dead:
		return nil, abi.ENOENT
	}
	return n, nil
}

func locate(n *Node, name []int32, privileged bool) (*Node, int, abi.Errno) {
	for used, num := range name {
		switch {
		case n.isLeaf():
			return n, used, abi.ENOTDIR
		case n.kids.len == 0:
			// Kernel quirk: this comes first, so an empty PRIVATE node is public.
			return n, used, abi.ENOENT
		case n.flags.Has(abi.CTLFLAG_PRIVATE) && !privileged:
			return n, used, abi.EPERM
		}
		child := n.kids.first()
		if num < 0 || !child.flags.Has(abi.CTLFLAG_ANYNUMBER) {
			child = n.follow(n.kids.numbered(num))
		}
		if child == nil {
			return n, used, abi.ENOENT
		}
		n = child
	}
	return n, len(name), 0
}

// follow returns the child that one of n's children stands for, or nil.
func (n *Node) follow(child *Node) *Node {
	for hops := 0; child != nil && child.flags.Has(abi.CTLFLAG_ALIAS); hops++ {
		if hops == maxAliases {
			return nil
		}
		child = n.kids.numbered(child.alias)
	}
	return child
}

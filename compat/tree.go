package compat

import (
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
)

// NewTree returns the root of an empty private tree. It has versions of its own
// and shares the kernel's dynamic numbers. Fill it with [Kernel.Createv], and
// reach it with [Kernel.Dispatch], [Call.Dispatch] or an [Emulation].
func (k *Kernel) NewTree() *Node {
	return &Node{k: k, flags: abi.MakeFlags(abi.CTLTYPE_NODE, abi.CTLFLAG_ROOT|abi.CTLFLAG_READWRITE)}
}

// MakeReadOnly makes a root read-only; nil is the main root. Nodes of its tree
// can no longer be created, destroyed or described, but values can be written.
// The main root also stops the destruction of other trees' nodes, and still
// takes new nodes from inside the kernel until the boot phase ends.
func (k *Kernel) MakeReadOnly(root *Node) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	root, err := k.own(root)
	if err != nil || root.parent != nil {
		return fmt.Errorf("make read-only: not a root of this kernel: %w", abi.EINVAL)
	}
	root.flags &^= abi.CTLFLAG_READWRITE
	if root != k.root {
		root.flags |= abi.CTLFLAG_PERMANENT
	}
	return nil
}

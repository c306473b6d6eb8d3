package compat

import "github.com/nbsysctl/nbsysctl/abi"

// An Emulation is a binary emulation that a process can run under: see [Caller].
type Emulation struct {
	// Port is the port that its processes were built for; 0 is the kernel's.
	Port abi.Port

	// Overlay is e_sysctlovly, a root from [Kernel.NewTree]. A request goes
	// there if its whole name resolves there, and the overlay's leaves replace
	// the main tree's in a CTL_QUERY.
	Overlay *Node
}

// overlaid returns the node that a whole name leads to in the caller's overlay.
func (c *Call) overlaid(name []int32) *Node {
	e := c.Caller.Emulation
	if e == nil || e.Overlay == nil || e.Overlay.k != c.k {
		return nil
	}
	if n, _, errno := locate(e.Overlay, name, c.Caller.privileged()); errno == 0 {
		return n
	}
	return nil
}

// rootFor returns the root of the tree that answers for a name.
func (c *Call) rootFor(name []int32) *Node {
	if c.Caller.Emulation != nil && c.overlaid(name) != nil {
		return c.Caller.Emulation.Overlay
	}
	return c.k.root
}

// queryOverlay returns the overlay's counterpart of the node being queried, or nil.
func (c *Call) queryOverlay() *Node {
	if c.Caller.Emulation == nil || len(c.MIB) == 0 || c.Node.root() != c.k.root {
		return nil
	}
	return c.overlaid(c.MIB[:len(c.MIB)-1])
}

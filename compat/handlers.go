package compat

import "github.com/nbsysctl/nbsysctl/abi"

// NeedFunc is sysctl_needfunc(9), for a node whose real handler is still to be
// written. It warns on the console, returns the node's bytes and refuses writes.
func NeedFunc(c *Call) error {
	c.k.println("sysctl: " + c.Node.String() + " needs a handler")
	if c.New != nil || len(c.Args) > 0 {
		return abi.EOPNOTSUPP
	}
	return c.locked(func(c *Call) error {
		// Kernel quirk: PRIVATE is ignored, and a string comes with its whole buffer.
		n := c.Node
		size := int(max(n.size, 0))
		if !n.isLeaf() {
			size = abi.SizeofNode
		}
		content, ok := n.content()
		if (!ok || n.flags.Has(abi.CTLFLAG_IMMEDIATE)) && min(size, len(c.Old)) > 0 {
			c.Len = size
			return abi.EFAULT
		}
		c.deliver(content, size)
		return nil
	})
}

// NotAvail is sysctl_notavail(9), for a feature that the kernel lacks. It lists
// the node's children and answers all else with EOPNOTSUPP.
func NotAvail(c *Call) error {
	if c.isOperation(abi.CTL_QUERY) {
		return c.Query()
	}
	return abi.EOPNOTSUPP
}

// Null is sysctl_null(9). Every request succeeds with an empty answer.
func Null(c *Call) error {
	c.Len = 0
	return nil
}

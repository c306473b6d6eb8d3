package compat

import "github.com/nbsysctl/nbsysctl/abi"

// Destroy is the ordinary CTL_DESTROY of a child of the call's node.
func (c *Call) Destroy() error { return c.locked((*Call).destroy) }

func (c *Call) destroy() error {
	switch {
	case c.New == nil || !c.isOperation(abi.CTL_DESTROY):
		return abi.EINVAL
	case !c.mayChangeChildren() || !c.Node.rootsWritable():
		return abi.EPERM
	}
	var req abi.Node
	if err := c.decodeRequest(&req); err != nil {
		return err
	}
	child, err := c.Node.removeChild(req.Num, req.Name, req.Ver)
	if err != nil {
		return err
	}
	rec := child.record()
	if child.flags.Has(abi.CTLFLAG_OWNDATA) {
		rec.Data, rec.Alias = 0, 0 // they share their bytes
	}
	if child.flags.Has(abi.CTLFLAG_OWNDESC) {
		rec.Desc = 0
	}
	return c.replyRecord(rec)
}

// rootsWritable tells whether the node's own root and the main root are writable.
func (n *Node) rootsWritable() bool { return n.root().writable() && n.k.root.writable() }

// removeChild destroys the child with this literal number, and with this name
// and version unless they are zero. It returns the child, also beside ENOTEMPTY.
func (n *Node) removeChild(num int32, name string, ver uint32) (*Node, error) {
	child := n.kids.numbered(num)
	switch {
	case child == nil, name != "" && name != child.name, ver != 0 && ver != child.ver:
		return nil, abi.ENOENT
	case child.flags.Has(abi.CTLFLAG_PERMANENT):
		return nil, abi.EPERM
	case child.kids.len > 0:
		return child, abi.ENOTEMPTY
	}
	n.kids.remove(child)
	if n.kids.len == 0 {
		n.csize = 0
	}
	child.dead = true
	n.touch()
	return child, nil
}

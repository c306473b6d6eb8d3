package compat

import "github.com/nbsysctl/nbsysctl/abi"

// Query is the ordinary CTL_QUERY: it lists the children of the call's node.
func (c *Call) Query() error { return c.locked((*Call).query) }

func (c *Call) query() error {
	parent := c.Node
	if parent.isLeaf() {
		return abi.ENOTDIR
	}
	var req abi.Node
	if !c.isOperation(abi.CTL_QUERY) || c.decodeRequest(&req) != nil || !parent.acceptsVersion(req.Ver) {
		return abi.EINVAL
	}
	overlay, out := c.queryOverlay(), c.Old
	// Kernel quirk: nothing is filtered, so anyone sees a PRIVATE immediate value.
	for child := range parent.kids.all() {
		if len(out) < abi.SizeofNode {
			break
		}
		if overlay != nil {
			if other := overlay.kids.numbered(child.num); other != nil && other.isLeaf() {
				child = other
			}
		}
		rec := child.record()
		if err := rec.Encode(c.k.port, out); err != nil {
			return err
		}
		out = out[abi.SizeofNode:]
	}
	c.Len = parent.kids.len * abi.SizeofNode
	return nil
}

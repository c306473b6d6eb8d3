package compat

import "github.com/nbsysctl/nbsysctl/abi"

// mmap passes CTL_MMAP to the handler of the child that the request numbers.
func (c *Call) mmap() (Handler, error) {
	switch {
	case c.Caller.InKernel:
		return nil, abi.EPERM
	case len(c.New) != abi.SizeofNode:
		return nil, abi.EINVAL
	}
	var req abi.Node
	// Kernel quirk: the API version, the only fault left, is not checked.
	_ = req.Decode(c.k.port, c.New)
	child, _, errno := locate(c.Node, []int32{req.Num}, c.Caller.privileged())
	switch {
	case errno != 0:
		return nil, errno
	case child.handler == nil || !child.flags.Has(abi.CTLFLAG_MMAP):
		return nil, abi.EOPNOTSUPP
	}
	c.Node = child
	return child.handler, nil
}

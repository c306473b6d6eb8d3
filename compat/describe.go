package compat

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

const (
	maxStoredDesc = 1023
	// Kernel quirk: a longer description is stored, but reported as empty.
	maxReportedDesc = 1007
)

// Describe is the ordinary CTL_DESCRIBE: it reports the descriptions of the
// children of the call's node, or reports or sets that of one.
func (c *Call) Describe() error { return c.locked((*Call).describe) }

func (c *Call) describe() error {
	switch {
	case c.Node.isLeaf():
		return abi.ENOTDIR
	case !c.isOperation(abi.CTL_DESCRIBE):
		return abi.EINVAL
	case c.New == nil:
		return c.describeAll()
	}
	var req abi.Node
	if err := c.decodeRequest(&req); err != nil {
		return err
	}
	child := c.Node.kids.numbered(req.Num)
	if req.Desc != 0 || c.Desc != nil {
		if err := c.setDescription(child, &req); err != nil {
			return err
		}
	}
	if child == nil || !c.reports(child) {
		return abi.ENOENT
	}
	desc := child.description()
	c.Len = desc.Size()
	if len(c.Old) < c.Len {
		return nil
	}
	return desc.Encode(c.k.port, c.Old)
}

func (c *Call) describeAll() error {
	out, total := c.Old, 0
	for child := range c.Node.kids.all() {
		if !c.reports(child) {
			continue
		}
		desc := child.description()
		size := desc.Size()
		total += size
		// Kernel quirk: after a record that does not fit, smaller ones still go out.
		if size <= len(out) {
			if err := desc.Encode(c.k.port, out); err != nil {
				return err
			}
			out = out[size:]
		}
	}
	c.Len = total
	return nil
}

// reports tells whether the caller is told a child's description.
// Kernel quirk: PRIVATE ones are hidden from root, and from nobody else.
func (c *Call) reports(child *Node) bool {
	return !child.flags.Has(abi.CTLFLAG_PRIVATE) || c.Caller.InKernel || c.Caller.UID != 0
}

func (n *Node) description() abi.Desc {
	desc := abi.Desc{Num: n.num, Ver: n.ver}
	if len(n.desc) <= maxReportedDesc {
		desc.Text = n.desc
	}
	return desc
}

func (c *Call) setDescription(child *Node, req *abi.Node) error {
	text := scalar.UntilNUL(c.Desc)
	switch {
	case !c.mayChangeTree():
		return abi.EPERM
	case child == nil:
		return abi.ENOENT
	case req.Ver != 0 && req.Ver != child.ver:
		return abi.EINVAL
	case c.k.finalized() && !child.rootsWritable(),
		child.flags.Has(abi.CTLFLAG_PERMANENT),
		child.desc != nil && !c.Caller.InKernel:
		return abi.EPERM
	case c.Desc == nil:
		return abi.EFAULT
	case len(text) > maxStoredDesc:
		return abi.ENAMETOOLONG
	}
	child.desc = append([]byte{}, text...)
	child.flags |= abi.CTLFLAG_OWNDESC
	if c.Caller.InKernel && !req.Flags.Has(abi.CTLFLAG_OWNDESC) {
		child.flags &^= abi.CTLFLAG_OWNDESC
	}
	return nil
}

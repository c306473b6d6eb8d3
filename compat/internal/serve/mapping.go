package serve

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() { handlers[special.Mappings] = handler{serve: serveMappings} }

func serveMappings(c Call) (int, error) {
	own := c.recordSize()
	if len(c.Args) != 3 || c.Args[0] != abi.VM_PROC_MAP || c.Args[2] < 1 || int64(c.Args[2]) > 2*own {
		return c.refuse(abi.EINVAL)
	}
	p, a := c.processOrOwn(c.Args[1]), array{size: int64(c.Args[2])}
	elements := int64(len(c.Old)) / a.size
	switch {
	case len(c.Old) > c.set.Node.Buffer.Limit:
		return c.refuse(abi.E2BIG)
	case c.Old != nil && elements == 0:
		return c.refuse(abi.ENOMEM)
	case p == nil:
		return c.refuse(abi.ESRCH)
	case c.curtained(p):
		return c.refuse(abi.EPERM)
	case c.set.of(p.PID) == nil && c.missing(p.PID, 0) != nil:
		return c.Len, c.missing(p.PID, 0)
	}
	// Kernel quirk: it fills only as far as that many of its own records would reach,
	// and still succeeds. With a smaller element it goes on past the buffer; we do not.
	a.count = (elements*own + a.size - 1) / a.size
	for _, row := range c.set.of(p.PID) {
		c.add(&a, row.Data)
	}
	if a.needed <= int64(len(c.Old)) {
		return int(a.needed), nil
	}
	return c.end(&a, 0)
}

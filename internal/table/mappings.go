package table

import "github.com/nbsysctl/nbsysctl/abi"

// vm.proc: VM_PROC_MAP, pid, size.
var _ = register(&Table{
	names:       []string{"vm.proc"},
	typ:         abi.CTLTYPE_STRUCT,
	record:      layoutOf[abi.KinfoVmentry](),
	args:        func(size, pid int32) []int32 { return []int32{abi.VM_PROC_MAP, pid, size} },
	ownSize:     true, // with a larger one the kernel leaves the last rows unfilled
	perProcess:  "map",
	short:       reportsNoSpace,
	limit:       mapLimit,
	passesQuery: func(string) bool { return true },
	secret:      always,
	serve:       serveMappings,
})

const mapLimit = 10 << 20

func serveMappings(c Call) (int, error) {
	own := c.recordSize()
	if len(c.Args) != 3 || c.Args[0] != abi.VM_PROC_MAP || c.Args[2] < 1 || int64(c.Args[2]) > 2*own {
		return c.refuse(abi.EINVAL)
	}
	p, a := c.processOrOwn(c.Args[1]), array{size: int64(c.Args[2])}
	elements := int64(len(c.Old)) / a.size
	switch {
	case len(c.Old) > mapLimit:
		return c.refuse(abi.E2BIG)
	case c.Old != nil && elements == 0:
		return c.refuse(abi.ENOMEM)
	case p == nil:
		return c.refuse(abi.ESRCH)
	case c.curtained(p):
		return c.refuse(abi.EPERM)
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

package table

import "github.com/nbsysctl/nbsysctl/abi"

// vm.proc: VM_PROC_MAP, pid, size.
var _ = register(&Table{
	names:      []string{"vm.proc"},
	typ:        abi.CTLTYPE_STRUCT,
	record:     layoutOf[abi.KinfoVmentry](),
	args:       func(size, pid int32) []int32 { return []int32{abi.VM_PROC_MAP, pid, size} },
	ownSize:    true, // with a larger one the kernel leaves the last rows unfilled
	perProcess: "map",
	short:      reportsNoSpace,
	secret:     always,
	serve:      serveMappings,
})

func serveMappings(c Call) (int, error) {
	if len(c.Args) != 3 || c.Args[0] != abi.VM_PROC_MAP || c.Args[2] < 1 {
		return c.refuse(abi.EINVAL)
	}
	p := c.processOrOwn(c.Args[1])
	if p == nil {
		return c.refuse(abi.ESRCH)
	}
	a := array{size: int64(c.Args[2]), count: everyRow}
	for _, row := range c.set.Rows {
		if row.PID == p.PID {
			c.add(&a, row.Data)
		}
	}
	return c.end(&a, 0)
}

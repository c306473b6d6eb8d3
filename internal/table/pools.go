package table

import "github.com/nbsysctl/nbsysctl/abi"

// kern.pool. Kernel quirk: it ignores arguments and writes.
var _ = register(&Table{
	names:  []string{"kern.pool"},
	typ:    abi.CTLTYPE_STRUCT,
	record: layoutOf[abi.PoolSysctl](),
	short:  cutsSilently,
	serve:  func(c Call) (int, error) { return c.list(c.set.Rows, array{size: c.recordSize(), count: everyRow}, 0) },
	decode: many[abi.PoolSysctl],
})

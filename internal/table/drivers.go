package table

import "github.com/nbsysctl/nbsysctl/abi"

// kern.drivers. Kernel quirk: it ignores arguments and writes.
var _ = register(&Table{
	names:  []string{"kern.drivers"},
	typ:    abi.CTLTYPE_STRUCT,
	record: layoutOf[abi.KinfoDrivers](),
	short:  reportsCopied,
	serve:  func(c Call) (int, error) { return c.list(c.set.Rows, array{size: c.recordSize(), count: everyRow}, 0) },
	decode: many[abi.KinfoDrivers],
})

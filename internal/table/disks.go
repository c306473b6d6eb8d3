package table

import "github.com/nbsysctl/nbsysctl/abi"

// hw.iostats: size. Without one, a record is only its name.
var _ = register(&Table{
	names:  []string{"hw.iostats"},
	typ:    abi.CTLTYPE_STRUCT,
	record: layoutOf[abi.IoSysctl](),
	args:   func(size, _ int32) []int32 { return []int32{size} },
	short:  cutsSilently,
	serve:  serveDisks,
})

func serveDisks(c Call) (int, error) {
	if c.New != nil {
		return c.refuse(abi.EPERM)
	}
	a := array{size: abi.IOSTATNAMELEN, count: everyRow}
	if len(c.Args) > 0 {
		a.size = int64(uint32(c.Args[0]))
	}
	return c.list(c.set.Rows, a, 0)
}

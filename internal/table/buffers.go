package table

import "github.com/nbsysctl/nbsysctl/abi"

// kern.buf: KERN_BUF_ALL twice, size, count.
var _ = register(&Table{
	names:  []string{"kern.buf"},
	typ:    abi.CTLTYPE_NODE,
	record: layoutOf[abi.BufSysctl](),
	args:   func(size, _ int32) []int32 { return []int32{abi.KERN_BUF_ALL, abi.KERN_BUF_ALL, size, everyRow} },
	short:  reportsNeeded,
	serve:  serveBuffers,
	addresses: addressesOf(func(b *abi.BufSysctl) []*uint64 {
		return []*uint64{&b.Addr, &b.Iodone, &b.Proc, &b.Vp, &b.Saveaddr}
	}),
})

func serveBuffers(c Call) (int, error) {
	if len(c.Args) != 4 || c.Args[0] != abi.KERN_BUF_ALL || c.Args[1] != abi.KERN_BUF_ALL || c.Args[2] == 0 || c.Args[3] < 0 {
		return c.refuse(abi.EINVAL)
	}
	a := array{size: int64(uint32(c.Args[2])), count: int64(c.Args[3])}
	return c.list(c.set.Rows, a, abi.KERN_BUFSLOP*a.size)
}

package table

import (
	"cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

// kern.buf: KERN_BUF_ALL twice, size, count.
var _ = register(&Table{
	names:  []string{"kern.buf"},
	typ:    abi.CTLTYPE_NODE,
	record: layoutOf[abi.BufSysctl](),
	args:   func(size, _ int32) []int32 { return []int32{abi.KERN_BUF_ALL, abi.KERN_BUF_ALL, size, everyRow} },
	short:  reportsNeeded,
	serve:  serveBuffers,
	facts:  []*fact{bufferSlack},
	addresses: addressesOf(func(b *abi.BufSysctl) []*uint64 {
		return []*uint64{&b.Addr, &b.Iodone, &b.Proc, &b.Vp, &b.Saveaddr}
	}),
})

// bufferSlack is the bytes that a probe adds, or 0 where it adds elements.
var bufferSlack = &fact{
	name:     "buffer_slack",
	recorded: func(r *release.Release, _ abi.Port) int64 { return r.BufferSlack },
	measure: func(s *source, _ []Row) (int64, bool) {
		// What grows with the size of an element cancels out.
		one, oneErr := s.probe(s.table.args(1, 0)...)
		two, twoErr := s.probe(s.table.args(2, 0)...)
		n := 2*one - two
		return n, oneErr == nil && twoErr == nil && n >= 0 && n%abi.KERN_BUFSLOP == 0
	},
}

func serveBuffers(c Call) (int, error) {
	if len(c.Args) != 4 || c.Args[0] != abi.KERN_BUF_ALL || c.Args[1] != abi.KERN_BUF_ALL || c.Args[2] == 0 || c.Args[3] < 0 {
		return c.refuse(abi.EINVAL)
	}
	a := array{size: int64(uint32(c.Args[2])), count: int64(c.Args[3])}
	return c.list(c.set.Rows, a, cmp.Or(c.fact(bufferSlack), abi.KERN_BUFSLOP*a.size))
}

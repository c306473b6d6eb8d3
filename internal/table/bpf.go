package table

import "github.com/nbsysctl/nbsysctl/abi"

// net.bpf.peers: size, count.
var _ = register(&Table{
	names:       []string{"net.bpf.peers"},
	typ:         abi.CTLTYPE_STRUCT,
	record:      layoutOf[abi.BpfDExt](),
	args:        func(size, _ int32) []int32 { return []int32{size, everyRow} },
	short:       reportsNeeded,
	passesQuery: func(string) bool { return true },
	serve:       serveBPFPeers,
})

func serveBPFPeers(c Call) (int, error) {
	switch {
	case len(c.Args) != 2:
		return c.refuse(abi.EINVAL)
	case !c.Privileged:
		return c.refuse(abi.EPERM)
	case c.Args[0] == 0 || c.Args[1] < 0:
		return c.refuse(abi.EINVAL)
	}
	return c.list(c.set.Rows, array{size: int64(uint32(c.Args[0])), count: int64(c.Args[1])}, 0)
}

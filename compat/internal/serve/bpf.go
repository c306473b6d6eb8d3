package serve

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() { handlers[special.BPFPeers] = handler{serve: serveBPFPeers} }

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

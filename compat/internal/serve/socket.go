package serve

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() {
	handlers[special.LocalSockets] = handler{serve: serveSockets, unset: unsetOfSocket}
	handlers[special.NetworkSockets] = handler{serve: serveSockets, unset: unsetOfSocket}
}

func unsetOfSocket(port abi.Port, data []byte) []string {
	if record.Decode[abi.KinfoPcb](port, data).Family == abi.AF_LOCAL {
		return []string{"ki_ppcbaddr"}
	}
	return []string{"ki_vnode", "ki_conn", "ki_refs", "ki_nextref"}
}

// Kernel quirk: the operation and its argument are ignored.
func serveSockets(c Call) (int, error) {
	size := c.recordSize()
	if len(c.Args) != 4 || c.Old != nil && int64(c.Args[2]) != size {
		return c.refuse(abi.EINVAL)
	}
	return c.list(c.set.Rows, array{size: size, count: int64(c.Args[3])}, abi.PCB_SLOP*size)
}

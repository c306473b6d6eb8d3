package table

import (
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/socket"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// The pcblist of each protocol: operation, argument, size, count.
var _ = register(&Table{
	names:       []string{"net.*.pcblist"},
	typ:         abi.CTLTYPE_STRUCT,
	record:      layoutOf[abi.KinfoPcb](),
	args:        func(size, _ int32) []int32 { return []int32{abi.PCB_ALL, 0, size, everyRow} },
	ownSize:     true,
	short:       reportsNeeded,
	passesQuery: func(name string) bool { return strings.HasPrefix(name, "net.local.") },
	serve:       serveSockets,
	show:        eachRow(showSocket),
	addresses:   addressesOf(socketAddresses),
})

func socketAddresses(p *abi.KinfoPcb) []*uint64 {
	if p.Family == abi.AF_LOCAL {
		return []*uint64{&p.Pcbaddr, &p.Sockaddr, &p.Vnode, &p.Conn, &p.Refs, &p.Nextref}
	}
	return []*uint64{&p.Pcbaddr, &p.Sockaddr, &p.Ppcbaddr}
}

// Kernel quirk: the operation and its argument are ignored.
func serveSockets(c Call) (int, error) {
	size := c.recordSize()
	if len(c.Args) != 4 || c.Old != nil && int64(c.Args[2]) != size {
		return c.refuse(abi.EINVAL)
	}
	return c.list(c.set.Rows, array{size: size, count: int64(c.Args[3])}, abi.PCB_SLOP*size)
}

// showSocket shows the two encoded sockaddrs as netstat(1) would.
func showSocket(port abi.Port, data []byte) value.Value {
	address := func(sockaddr []byte, remote bool) value.Value {
		inet, name := socket.Address(port, sockaddr)
		if unconnected := remote && inet.Addr().IsUnspecified() && inet.Port() == 0; inet.IsValid() && !unconnected {
			name = inet.String()
		}
		return value.Text(name)
	}
	rec := record.Decode[abi.KinfoPcb](port, data)
	return value.Fields(rec).With("ki_s", address(rec.Src[:], false)).With("ki_d", address(rec.Dst[:], true))
}

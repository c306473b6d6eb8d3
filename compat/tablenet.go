package compat

import (
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
)

// serveSockets answers a pcblist: operation, argument, size, count. The
// kernel's: it ignores the first two, and takes no size but its own.
func (c *Call) serveSockets(rows []Row) error {
	size := new(abi.KinfoPcb).Size(c.k.port)
	if len(c.Args) != 4 || c.Old != nil && int(c.Args[2]) != size {
		return abi.EINVAL
	}
	a := array{out: c.Old, size: int64(size), count: int64(c.Args[3])}
	for _, row := range rows {
		a.add(row.Data)
	}
	return c.endNeeded(&a, abi.PCB_SLOP*a.size)
}

// serveRoutes answers net.route.rtable: family, operation, argument. Its rows
// are routing messages. There are no routes, only interfaces and their addresses.
func (c *Call) serveRoutes(rows []Row) error {
	switch {
	case c.New != nil:
		return abi.EPERM
	case len(c.Args) != 3:
		return abi.EINVAL
	}
	family, op, index := uint8(c.Args[0]), c.Args[1], c.Args[2]
	if c.Len = 0; !knowsRouteOp(rows, op) {
		return abi.EINVAL
	}
	needed, chosen := 0, false
	for _, row := range rows {
		if row.Kind != op {
			continue
		}
		head := decodeRow[abi.IfMsghdr](c.k.port, row.Data)
		if head.Type == abi.RTM_IFINFO {
			chosen = index == 0 || index == int32(head.Index)
		}
		if !chosen || head.Type != abi.RTM_IFINFO && family != 0 && family != addressFamily(c.k.port, &head, row.Data) {
			continue
		}
		if needed += len(row.Data); needed <= len(c.Old) {
			c.Len += copy(c.Old[c.Len:], row.Data)
		}
	}
	if c.Old == nil {
		c.Len = needed + needed/10
	} else if c.Len < needed {
		return abi.ENOMEM
	}
	return nil
}

// knowsRouteOp tells whether the kernel has an operation. The number of the
// interface list depends on the release, so the rows decide.
func knowsRouteOp(rows []Row, op int32) bool {
	return op == abi.NET_RT_DUMP || op == abi.NET_RT_FLAGS ||
		len(rows) == 0 && (op == abi.NET_RT_IFLIST || op == abi.NET_RT_OIFLIST) ||
		slices.ContainsFunc(rows, func(row Row) bool { return row.Kind == op })
}

// oldAddressHeader is the size of ifa_msghdr before NetBSD 8, which the headers
// no longer have. It keeps its set of addresses where if_msghdr does.
const oldAddressHeader = 24

// addressFamily returns the family of the address that a message announces.
func addressFamily(port abi.Port, head *abi.IfMsghdr, msg []byte) uint8 {
	at, present := oldAddressHeader, head.Addrs
	if head.Type != abi.RTM_ONEWADDR {
		rec := decodeRow[abi.IfaMsghdr](port, msg)
		at, present = rec.Size(port), rec.Addrs
	}
	for bit := int32(1); bit < abi.RTA_IFA && at < len(msg); bit <<= 1 {
		if present&bit != 0 {
			at += abi.RTRoundup(int(msg[at]))
		}
	}
	return decodeRow[abi.SockaddrIn](port, msg[min(at, len(msg)):]).Family
}

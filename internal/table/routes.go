package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/socket"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// The routing table: family, operation, argument. A row is a routing message,
// and its kind is the operation. There are only interfaces and their addresses.
// AF_OROUTE has a second such node, for programs of NetBSD 5.
var _ = []*Table{
	routingTable(abi.PF_ROUTE, func(r *release.Release) string { return r.RouteNode }),
	routingTable(abi.PF_OROUTE, func(r *release.Release) string { return r.OldRouteNode }),
}

func routingTable(family int32, parent func(*release.Release) string) *Table {
	var names []string
	for _, r := range release.All {
		names = append(names, "net."+parent(r)+".rtable")
	}
	return register(&Table{
		names: slices.Compact(names),
		mib:   []int32{abi.CTL_NET, family, 0},
		typ:   abi.CTLTYPE_NODE,
		args:  func(_, _ int32) []int32 { return []int32{abi.AF_UNSPEC, abi.NET_RT_IFLIST, 0} },
		short: reportsCopied,
		split: splitMessages,
		read:  readRoutes,
		serve: serveRoutes,
		show:  showInterfaces,
	})
}

// splitMessages cuts a reply at the length that each message starts with.
func splitMessages(port abi.Port, reply []byte) (rows []Row, err error) {
	for len(reply) > 0 {
		length := int(port.ByteOrder().Uint16(record.Pad(reply, 2)))
		if length == 0 || length > len(reply) {
			return nil, record.ErrBadReply
		}
		rows, reply = append(rows, Row{Data: reply[:length:length]}), reply[length:]
	}
	return rows, nil
}

// readRoutes takes the interface list under each number that the kernel has for it.
func readRoutes(s *source, _ int32) (rows []Row, failure error) {
	answered := false
	for _, op := range []int32{abi.NET_RT_OIFLIST, abi.NET_RT_IFLIST} {
		reply, err := s.whole(abi.AF_UNSPEC, op, 0)
		if err != nil {
			failure = err
			continue
		}
		messages, err := splitMessages(s.port, reply)
		if err != nil {
			return nil, err
		}
		for _, row := range messages {
			rows = append(rows, Row{Kind: op, Data: row.Data})
		}
		answered = true
	}
	if answered {
		return rows, nil
	}
	return nil, failure
}

// showInterfaces shows the newest list, with the link address that follows each header.
func showInterfaces(port abi.Port, rows []Row) value.Value {
	var list []value.Value
	for _, row := range rows {
		head := record.Decode[abi.IfMsghdr](port, row.Data)
		if row.Kind != rows[len(rows)-1].Kind || head.Type != abi.RTM_IFINFO {
			continue
		}
		name, addr := socket.Link(port, socket.Find(row.Data[min(head.Size(port), len(row.Data)):], head.Addrs, abi.RTA_IFP))
		address := strings.ReplaceAll(fmt.Sprintf("% x", addr), " ", ":")
		list = append(list, value.Fields(head).With("name", value.Text(name)).With("address", value.Text(address)))
	}
	return value.Values(list)
}

func serveRoutes(c Call) (n int, err error) {
	switch {
	case c.New != nil:
		return c.refuse(abi.EPERM)
	case len(c.Args) != 3:
		return c.refuse(abi.EINVAL)
	}
	family, op, index := uint8(c.Args[0]), c.Args[1], c.Args[2]
	// A kernel may keep older forms of the interface list, and then has their rows.
	if op != abi.NET_RT_DUMP && op != abi.NET_RT_FLAGS && op != c.Facts.InterfaceList && !c.set.hasKind(op) {
		return 0, abi.EINVAL
	}
	needed, chosen := 0, false
	for _, row := range c.set.Rows {
		if row.Kind != op {
			continue
		}
		head := record.Decode[abi.IfMsghdr](c.Port, row.Data)
		if head.Type == abi.RTM_IFINFO {
			chosen = index == 0 || index == int32(head.Index)
		}
		if !chosen || head.Type != abi.RTM_IFINFO && family != 0 && family != addressFamily(c.Port, &head, row.Data) {
			continue
		}
		if needed += len(row.Data); needed <= len(c.Old) {
			n += copy(c.Old[n:], row.Data)
		}
	}
	switch {
	case c.Old == nil:
		return needed + needed/10, nil
	case n < needed:
		return n, abi.ENOMEM
	}
	return n, nil
}

// oldAddressHeader is the size of ifa_msghdr before NetBSD 8, which the headers
// no longer have. It keeps its set of addresses where if_msghdr does.
const oldAddressHeader = 24

// addressFamily returns the family of the address that a message announces.
func addressFamily(port abi.Port, head *abi.IfMsghdr, msg []byte) uint8 {
	at, present := oldAddressHeader, head.Addrs
	if head.Type != abi.RTM_ONEWADDR {
		rec := record.Decode[abi.IfaMsghdr](port, msg)
		at, present = rec.Size(port), rec.Addrs
	}
	return record.Decode[abi.SockaddrIn](port, socket.Find(msg[min(at, len(msg)):], present, abi.RTA_IFA)).Family
}

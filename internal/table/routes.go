package table

import (
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/socket"
)

// The routing table: family, operation, argument. A row is a routing message,
// and its kind is the operation. NET_RT_FLAGS chooses among NET_RT_DUMP's rows.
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
		show:  showRoutingTable,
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

// readRoutes takes the interface list under each number that the kernel has for
// it, and then the routes.
func readRoutes(s *source, _ int32) (rows []Row, failure error) {
	answered := false
	for _, op := range []int32{abi.NET_RT_OIFLIST, abi.NET_RT_IFLIST} {
		list, err := s.messages(op)
		rows, answered, failure = append(rows, list...), answered || err == nil, err
	}
	if !answered {
		return nil, failure
	}
	routes, err := s.messages(abi.NET_RT_DUMP)
	if len(routes) > 0 && record.Pad(routes[0].Data, 4)[2] != abi.RTM_VERSION {
		return rows, nil // NetBSD 7's net.oroute repeats net.route in a layout that the headers lack
	}
	all := append(rows, routes...)
	if s.Missed == nil {
		return all, err
	}
	// A snapshot without the routes is better than one without the interfaces too.
	if err == nil {
		_, err = s.table.NewSet(s.port, s.table.typ, all)
	}
	if err != nil {
		s.Missed(fmt.Errorf("its routes: %w", err))
		return rows, nil
	}
	return all, nil
}

// messages returns the whole reply to an operation, as rows of that kind.
func (s *source) messages(op int32) ([]Row, error) {
	reply, err := s.whole(abi.AF_UNSPEC, op, 0)
	if err != nil {
		return nil, err
	}
	rows, err := splitMessages(s.port, reply)
	for i := range rows {
		rows[i].Kind = op
	}
	return rows, err
}

func serveRoutes(c Call) (n int, err error) {
	switch {
	case c.New != nil:
		return c.refuse(abi.EPERM)
	case len(c.Args) != 3:
		return c.refuse(abi.EINVAL)
	}
	kind, chosen := c.chooseMessages(uint8(c.Args[0]), c.Args[1], c.Args[2])
	if chosen == nil {
		return 0, abi.EINVAL
	}
	needed := 0
	for _, row := range c.set.Rows {
		if row.Kind != kind || !chosen(socket.Describe(c.Port, row.Data)) {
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

// chooseMessages returns the kind of rows that a request asks for, and a test for
// each of them. The test is nil if the kernel refuses the request.
func (c *Call) chooseMessages(family uint8, op, arg int32) (kind int32, chosen func(socket.Message) bool) {
	inFamily := func(m socket.Message) bool { return family == abi.AF_UNSPEC || family == m.Family }
	isNeighbor := func(m socket.Message) bool { return c.Facts.NeighborsApart && m.Flags&abi.RTF_LLDATA != 0 }
	switch {
	case op == abi.NET_RT_FLAGS && c.Facts.NeighborsApart && (arg == 0 || arg&abi.RTF_LLDATA != 0):
		if family == abi.AF_UNSPEC {
			return 0, nil
		}
		return abi.NET_RT_DUMP, func(m socket.Message) bool { return inFamily(m) && isNeighbor(m) }
	case (op == abi.NET_RT_DUMP || op == abi.NET_RT_FLAGS) && family > abi.AF_MAX:
		return 0, nil
	case op == abi.NET_RT_DUMP:
		return op, inFamily
	case op == abi.NET_RT_FLAGS:
		// Kernel quirk: neighbours that are kept apart are listed whatever their flags.
		return abi.NET_RT_DUMP, func(m socket.Message) bool { return inFamily(m) && (m.Flags&arg != 0 || isNeighbor(m)) }
	case op != c.Facts.InterfaceList && !c.set.hasKind(op):
		return 0, nil // a kernel may keep older forms of the interface list, and then has their rows
	}
	wanted := false // the interface that the addresses follow
	return op, func(m socket.Message) bool {
		if m.Type == abi.RTM_IFINFO {
			wanted = arg == 0 || arg == int32(m.Index)
			return wanted
		}
		return wanted && inFamily(m)
	}
}

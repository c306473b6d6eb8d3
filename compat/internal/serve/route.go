package serve

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/socket"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() {
	handlers[special.Routes] = handler{serve: serveRoutes}
	handlers[special.OldRoutes] = handler{serve: serveRoutes}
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
	if err := c.missing(0, kind); err != nil && !c.set.hasKind(kind) {
		return c.Len, err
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

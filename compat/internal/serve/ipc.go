package serve

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() { handlers[special.IPC] = handler{serve: serveIPC} }

func serveIPC(c Call) (int, error) {
	kind := c.set.Node.Table.Asked(c.Args, special.KindArg)
	layout, ok := special.IPCLayouts[kind]
	if !ok {
		return c.refuse(abi.EINVAL)
	}
	data, start := c.set.Data(0, kind), layout.FirstSlot(c.Port)
	if len(data) < start {
		return c.refuse(abi.EINVAL)
	}
	switch room := len(c.Old); {
	case c.Old == nil:
		return len(data), nil
	case room >= len(data), room == start, room == layout.Limits.Size(c.Port):
		// Room for exactly the limits asks for those alone.
		return copy(c.Old, data), nil
	case room < start:
		return 0, abi.ENOMEM
	default:
		return copy(c.Old, data[:room-(room-start)%layout.Slot.Size(c.Port)]), abi.ENOMEM
	}
}

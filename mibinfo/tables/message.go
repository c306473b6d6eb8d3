package tables

import (
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// routingTable stands for the node in errors, until [nameRoutingTable] puts in its release's name.
const routingTable = "net.route.rtable"

// readMessages passes each routing message of a reply to use, which must not keep it.
func readMessages(c *mibinfo.Client, family, op, arg int32, use func(typ uint8, msg []byte) error) error {
	q := query{mib: []int32{abi.CTL_NET, abi.PF_ROUTE, 0, family, op, arg}, long: op == abi.NET_RT_DUMP}
	err := q.read(c, routingTable, func(b []byte) error {
		port := c.Port()
		for len(b) > 0 {
			// Every message starts with its length, version and type.
			head := record.Pad(b, 4)
			length, version, typ := int(port.ByteOrder().Uint16(head)), head[2], head[3]
			switch least := new(abi.RtMsghdr).Size(port); {
			case length < 4 || length > len(b):
				return malformed(routingTable, fmt.Sprintf("a message of %d bytes where %d are left", length, len(b)))
			case version != abi.RTM_VERSION:
				return malformed(routingTable, fmt.Sprintf("a message of version %d, not %d", version, abi.RTM_VERSION))
			case typ == abi.RTM_GET && length < least:
				return wrongSize(routingTable, "a message of %d bytes or more", least, length)
			}
			if err := use(typ, b[:length]); err != nil {
				return err
			}
			b = b[length:]
		}
		return nil
	})
	if errors.Is(err, abi.EINVAL) && op == abi.NET_RT_IFLIST {
		return err // the caller tries the older number
	}
	return nameRoutingTable(c, err)
}

// nameRoutingTable makes an error name the node as the kernel's release does.
func nameRoutingTable(c *mibinfo.Client, err error) error {
	if named, ok := errors.AsType[*mibinfo.Error](err); ok && named.Name == routingTable {
		named.Name = "net." + releaseOf(c).RouteNode + ".rtable"
	}
	return err
}

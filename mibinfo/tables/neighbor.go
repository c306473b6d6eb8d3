package tables

import (
	"net/netip"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/socket"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Neighbor is an entry of the ARP cache or of IPv6's neighbour cache.
type Neighbor struct {
	// Addr is IPv4 in an ARP entry. The zone of a link-local address is the
	// interface's index.
	Addr netip.Addr

	// HardwareAddr converts to a net.HardwareAddr. It is nil until the neighbour
	// has answered.
	HardwareAddr []byte

	Interface      string // empty if the interface has just gone
	InterfaceIndex int

	// Expires is when the kernel next reconsiders the entry. It is the zero time
	// for a permanent one. For one made by "arp -s ... temp", NetBSD 11 reports a
	// time that is decades away.
	Expires time.Time

	// Published says that the host answers for this address as a proxy.
	Published bool

	Raw abi.RtMsghdr
}

// Neighbors returns the ARP entries and then the IPv6 neighbours, as "arp -an"
// and "ndp -an" do.
func Neighbors(c *mibinfo.Client) ([]Neighbor, error) {
	var list []Neighbor
	for _, family := range []int32{abi.AF_INET, abi.AF_INET6} {
		err := readMessages(c, family, abi.NET_RT_FLAGS, abi.RTF_LLDATA, func(typ uint8, msg []byte) error {
			if typ == abi.RTM_GET {
				list = append(list, plainNeighbor(socket.RouteMessage(c.Port(), msg)))
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	if list == nil {
		return nil, nil
	}
	// The entries have only an interface's index.
	interfaces, err := Interfaces(c)
	if err != nil {
		return nil, err
	}
	names := make(map[int]string, len(interfaces))
	for _, ifc := range interfaces {
		names[ifc.Index] = ifc.Name
	}
	for i := range list {
		list[i].Interface = names[list[i].InterfaceIndex]
	}
	return list, nil
}

func plainNeighbor(raw abi.RtMsghdr, addrs socket.Sockaddrs) Neighbor {
	n := Neighbor{Addr: addrs.IP(abi.RTA_DST), InterfaceIndex: int(raw.Index), Published: raw.Flags&abi.RTF_ANNOUNCE != 0, Raw: raw}
	_, n.HardwareAddr = addrs.Link(abi.RTA_GATEWAY)
	if raw.Rmx.Expire != 0 {
		n.Expires = time.Unix(raw.Rmx.Expire, 0)
	}
	return n
}

package decode

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/socket"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

func init() {
	showers[special.Routes] = shower{rows: showRoutingTable}
	showers[special.OldRoutes] = shower{rows: showRoutingTable}
}

// showRoutingTable shows the interfaces of the newest list, each with its
// addresses, routes and neighbours.
func showRoutingTable(port abi.Port, messages []Row) value.Value {
	var newest int32
	for _, row := range messages {
		newest = max(newest, row.Kind)
	}
	var interfaces []Row
	addresses, routes, neighbors := map[uint16][]value.Value{}, map[uint16][]value.Value{}, map[uint16][]value.Value{}
	for _, row := range messages {
		switch m := socket.Describe(port, row.Data); {
		case row.Kind != newest && row.Kind != abi.NET_RT_DUMP:
		case m.Type == abi.RTM_IFINFO:
			interfaces = append(interfaces, row)
		case m.Family != abi.AF_INET && m.Family != abi.AF_INET6:
		case m.Type != abi.RTM_GET:
			addresses[m.Index] = append(addresses[m.Index], showAddress(port, row.Data))
		case m.Flags&abi.RTF_LLDATA != 0:
			neighbors[m.Index] = append(neighbors[m.Index], showNeighbor(port, row.Data))
		default:
			routes[m.Index] = append(routes[m.Index], showRoute(port, row.Data))
		}
	}
	return value.List(interfaces, func(row Row) value.Value {
		head, addrs := socket.InterfaceMessage(port, row.Data)
		name, addr := addrs.Link(abi.RTA_IFP)
		return value.Fields(head).With("name", value.Text(name)).With("address", hardwareAddress(addr)).
			With("addresses", value.Values(addresses[head.Index])).
			With("routes", value.Values(routes[head.Index])).
			With("neighbors", value.Values(neighbors[head.Index]))
	})
}

func showAddress(port abi.Port, msg []byte) value.Value {
	head, addrs := socket.AddressMessage(port, msg)
	prefix, _ := addrs.Prefix(abi.RTA_IFA)
	return value.Fields(head).With("prefix", value.Text(prefix.String())).With("broadcast_or_peer", ipAddress(addrs.IP(abi.RTA_BRD)))
}

func showRoute(port abi.Port, msg []byte) value.Value {
	head, addrs := socket.RouteMessage(port, msg)
	prefix, mask := addrs.Prefix(abi.RTA_DST)
	v := value.Fields(head).With("destination", value.Text(prefix.String()))
	if mask.IsValid() {
		v = v.With("netmask", ipAddress(mask))
	}
	return v.With("gateway", ipAddress(addrs.IP(abi.RTA_GATEWAY))).With("source", ipAddress(addrs.IP(abi.RTA_IFA)))
}

func showNeighbor(port abi.Port, msg []byte) value.Value {
	head, addrs := socket.RouteMessage(port, msg)
	_, addr := addrs.Link(abi.RTA_GATEWAY)
	return value.Fields(head).With("ip", ipAddress(addrs.IP(abi.RTA_DST))).With("address", hardwareAddress(addr))
}

// ipAddress is empty for an address that is absent.
func ipAddress(ip netip.Addr) value.Value {
	return value.Text(string(ip.AppendTo(nil)))
}

func hardwareAddress(addr []byte) value.Value {
	return value.Text(strings.ReplaceAll(fmt.Sprintf("% x", addr), " ", ":"))
}

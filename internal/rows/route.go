package rows

import (
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/socket"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() {
	for _, node := range []*special.Node{special.Routes, special.OldRoutes} {
		readers[node], dividers[node] = readRoutes, messageParts
	}
}

// readRoutes takes the interface list under each number that the kernel has for
// it, and then the routes.
func readRoutes(s *Source, pid int32) (rows []Row, failure error) {
	answered := false
	for _, op := range []int32{abi.NET_RT_OIFLIST, abi.NET_RT_IFLIST} {
		list, err := s.request(pid, op)
		rows, answered, failure = append(rows, list...), answered || err == nil, err
	}
	if !answered {
		return nil, failure
	}
	routes, err := s.request(pid, abi.NET_RT_DUMP)
	if len(routes) > 0 && record.Pad(routes[0].Data, 4)[2] != abi.RTM_VERSION {
		return rows, nil // NetBSD 7's net.oroute repeats net.route in a layout that the headers lack
	}
	all := append(rows, routes...)
	if s.Missed == nil {
		return all, err
	}
	// A snapshot without the routes is better than one without the interfaces too.
	if err == nil && Size(all) > MaxSize {
		err = ErrTooLarge
	}
	if err != nil {
		s.Missed(0, abi.NET_RT_DUMP, fmt.Errorf("its routes: %w", err))
		return rows, nil
	}
	return all, nil
}

// messageParts returns a routing message's header and its sockaddrs.
func messageParts(port abi.Port, row Row) []Part {
	head := Part{Data: row.Data}
	switch socket.Describe(port, row.Data).Type {
	case abi.RTM_IFINFO:
		head.Record = new(abi.IfMsghdr)
	case abi.RTM_GET:
		head.Record = new(abi.RtMsghdr)
	default:
		head.Record = new(abi.IfaMsghdr)
	}
	parts, addrs := []Part{head}, socket.SockaddrsOf(port, row.Data)
	for i := range abi.RTAX_MAX {
		if bit := int32(1) << i; bit != abi.RTA_NETMASK { // a mask has no reliable family
			parts = append(parts, sockaddrParts(addrs.Get(bit))...)
		}
	}
	return parts
}

// sockaddrParts returns a sockaddr, if its family has numbers in the host's order.
func sockaddrParts(sockaddr []byte) []Part {
	switch record.Pad(sockaddr, 2)[1] {
	case abi.AF_INET6:
		return []Part{{new(abi.SockaddrIn6), sockaddr}}
	case abi.AF_LINK:
		return []Part{{new(abi.SockaddrDl), sockaddr}}
	}
	return nil
}

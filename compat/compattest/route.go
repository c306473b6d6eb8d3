package compattest

import (
	"cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
	"github.com/nbsysctl/nbsysctl/internal/socket"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// SetRoutes gives the machine these routes and no others. Each needs the name or
// the index of one of its interfaces. Flags default to up, and through a gateway
// or to a host if it is so.
func (m *Machine) SetRoutes(routes ...tables.Route) {
	m.t.Helper()
	n := m.network(func(msg socket.Message) bool { return msg.Type == abi.RTM_GET && msg.Flags&abi.RTF_LLDATA == 0 })
	for _, r := range routes {
		if !r.Destination.IsValid() {
			n.Fail("a route on %q has no destination", r.Interface)
			break
		}
		n.route(r, n.find(r.Interface, r.InterfaceIndex, r.Raw.Index))
	}
	m.applyNetwork(n)
}

func (n network) route(r tables.Route, ifc *tables.Interface) {
	head := r.Raw
	usual := withFlag(withFlag[int32](abi.RTF_UP, abi.RTF_GATEWAY, r.Gateway.IsValid()), abi.RTF_HOST, r.Destination.IsSingleIP())
	head.Index, head.Flags = uint16(ifc.Index), orDefault(int32(r.Flags), r.Raw.Msglen != 0, usual)
	head.Use, head.Rmx.Mtu = int32(r.Uses), uint64(r.MTU)
	addrs := tablerows.Sockaddrs{
		abi.RTAX_DST: n.IP(r.Destination.Addr()), abi.RTAX_GATEWAY: n.IP(r.Gateway), abi.RTAX_IFA: n.IP(r.Source),
		abi.RTAX_IFP: n.Link(head.Index, ifc.Raw.Data.Type, ifc.Name, ifc.HardwareAddr),
	}
	if !r.Gateway.IsValid() {
		addrs[abi.RTAX_GATEWAY] = n.Link(head.Index, ifc.Raw.Data.Type, "", nil)
	}
	if head.Flags&abi.RTF_HOST == 0 || !r.Destination.IsSingleIP() || r.Netmask.IsValid() {
		addrs[abi.RTAX_NETMASK] = n.Mask(cmp.Or(r.Netmask, tablerows.PrefixMask(r.Destination)))
	}
	n.Route(head, addrs)
}

// SetNeighbors gives the machine these ARP entries and IPv6 neighbours and no
// others. Each needs the name or the index of one of its interfaces.
func (m *Machine) SetNeighbors(neighbors ...tables.Neighbor) {
	m.t.Helper()
	n := m.network(func(msg socket.Message) bool { return msg.Flags&abi.RTF_LLDATA != 0 })
	for _, e := range neighbors {
		if !e.Addr.IsValid() {
			n.Fail("a neighbour on %q has no address", e.Interface)
		}
		n.neighbor(e, n.find(e.Interface, e.InterfaceIndex, e.Raw.Index))
	}
	m.applyNetwork(n)
}

func (n network) neighbor(e tables.Neighbor, ifc *tables.Interface) {
	head := e.Raw
	head.Index, head.Rmx.Expire = uint16(ifc.Index), seconds(e.Expires)
	if e.Raw.Msglen == 0 || head.Rmx.Expire != e.Raw.Rmx.Expire {
		head.Flags = withFlag(head.Flags|abi.RTF_UP|abi.RTF_HOST|abi.RTF_LLDATA, abi.RTF_STATIC, e.Expires.IsZero())
	}
	head.Flags = withFlag(head.Flags, abi.RTF_ANNOUNCE, e.Published)
	n.Route(head, tablerows.Sockaddrs{
		abi.RTAX_DST: n.IP(e.Addr), abi.RTAX_GATEWAY: n.Link(head.Index, ifc.Raw.Data.Type, "", e.HardwareAddr),
	})
}

// SetAddresses gives the machine's interfaces these addresses and no others. Each
// needs the name or the index of one of them. It adds no routes. An address
// keeps its Broadcast or Peer only if its interface has IFF_BROADCAST or
// IFF_POINTOPOINT in Raw.Flags.
func (m *Machine) SetAddresses(addresses ...tables.Address) {
	m.t.Helper()
	n := m.network(func(msg socket.Message) bool { return msg.Type != abi.RTM_GET && isIP(msg) })
	lists := n.lists()
	for _, a := range addresses {
		if !a.Prefix.IsValid() {
			n.Fail("an address of %q has no prefix", a.Interface)
			break
		}
		n.address(a, n.find(a.Interface, a.InterfaceIndex, a.Raw.Index), lists)
	}
	m.applyNetwork(n)
}

func (n network) address(a tables.Address, ifc *tables.Interface, lists []int32) {
	head := a.Raw
	head.Index, head.Addrflags = uint16(ifc.Index), addressFlags(&a)
	for _, op := range lists {
		n.Address(op, head, tablerows.Sockaddrs{
			abi.RTAX_IFA: n.IP(a.Prefix.Addr()), abi.RTAX_NETMASK: n.Mask(tablerows.PrefixMask(a.Prefix)),
			abi.RTAX_BRD: n.IP(cmp.Or(a.Peer, a.Broadcast)),
		})
	}
}

func addressFlags(a *tables.Address) int32 {
	fields := map[int32]bool{abi.IN_IFF_TENTATIVE: a.Tentative, abi.IN_IFF_DUPLICATED: a.Duplicated, abi.IN_IFF_DETACHED: a.Detached}
	if !a.Prefix.Addr().Is4() {
		fields = map[int32]bool{
			abi.IN6_IFF_TENTATIVE: a.Tentative, abi.IN6_IFF_DUPLICATED: a.Duplicated, abi.IN6_IFF_DETACHED: a.Detached,
			abi.IN6_IFF_ANYCAST: a.Anycast, abi.IN6_IFF_DEPRECATED: a.Deprecated,
			abi.IN6_IFF_AUTOCONF: a.Autoconfigured, abi.IN6_IFF_TEMPORARY: a.Temporary,
		}
	}
	flags := a.Raw.Addrflags
	for flag, set := range fields {
		flags = withFlag(flags, flag, set)
	}
	return flags
}

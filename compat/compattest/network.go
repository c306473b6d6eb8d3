package compattest

import (
	"cmp"
	"math"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/socket"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// A network is a machine's routing table while a fixture changes it.
type network struct {
	*tablerows.Builder
	interfaces []tables.Interface
}

// network returns the machine's routing table without the messages that drop picks.
func (m *Machine) network(drop func(socket.Message) bool) network {
	n := network{Builder: tablerows.New(m.Port(), tablerows.InterfaceTable)}
	n.interfaces, _ = tables.Interfaces(mibinfo.New(m.Kernel)) // a machine without the table has none
	all := m.Kernel.Tables()
	for _, row := range slices.Concat(all["net.route.rtable"], all["net.rtable.rtable"]) {
		if !drop(socket.Describe(n.Port, row.Data)) {
			n.Add(tablerows.InterfaceTable, row)
		}
	}
	return n
}

func (m *Machine) applyNetwork(n network) {
	m.t.Helper()
	n.SortMessages()
	m.must(n.Apply(m.Kernel))
}

// find returns the interface with this name or, without a name, this index.
func (n network) find(name string, index int) *tables.Interface {
	for i, ifc := range n.interfaces {
		if ifc.Name == name || name == "" && ifc.Index == index {
			return &n.interfaces[i]
		}
	}
	n.Fail("the machine has no interface %q (index %d): SetInterfaces gives it one", name, index)
	return new(tables.Interface)
}

func isIP(msg socket.Message) bool { return msg.Family == abi.AF_INET || msg.Family == abi.AF_INET6 }

// SetInterfaces gives the machine these interfaces and no others, under the
// number that the list has in the release of its kern.osrevision. An Index of 0
// is the interface's place, counted from 1. An interface that keeps its name and
// index keeps its addresses, routes and neighbours.
func (m *Machine) SetInterfaces(interfaces ...tables.Interface) {
	m.t.Helper()
	op := release.ForRevision(m.kernelInt("kern.osrevision", math.MaxInt64)).InterfaceList
	before := m.network(func(msg socket.Message) bool { return !isIP(msg) })
	n := network{Builder: tablerows.New(m.Port(), tablerows.InterfaceTable)}
	names, stays := map[int]string{}, map[uint16]bool{}
	for _, ifc := range before.interfaces {
		names[ifc.Index] = ifc.Name
	}
	for i, ifc := range interfaces {
		ifc.Index = cmp.Or(ifc.Index, i+1)
		n.Interface(op, interfaceRecord(&ifc), ifc.Name, ifc.HardwareAddr)
		stays[uint16(ifc.Index)] = names[ifc.Index] == ifc.Name
	}
	for _, row := range before.Tables[tablerows.InterfaceTable] {
		if (row.Kind == op || row.Kind == abi.NET_RT_DUMP) && stays[socket.Describe(n.Port, row.Data).Index] {
			n.Add(tablerows.InterfaceTable, row)
		}
	}
	m.applyNetwork(n)
}

func interfaceRecord(ifc *tables.Interface) abi.IfMsghdr {
	head := ifc.Raw
	head.Index = uint16(ifc.Index)
	head.Flags = withFlag(withFlag(head.Flags, abi.IFF_UP, ifc.Up), abi.IFF_LOOPBACK, ifc.Loopback)
	d := &head.Data
	d.Mtu, d.Baudrate, d.Iqdrops, d.Collisions = uint64(ifc.MTU), ifc.Speed, ifc.DropsIn, ifc.Collisions
	d.Ibytes, d.Ipackets, d.Ierrors, d.Imcasts = ifc.BytesIn, ifc.PacketsIn, ifc.ErrorsIn, ifc.MulticastsIn
	d.Obytes, d.Opackets, d.Oerrors, d.Omcasts = ifc.BytesOut, ifc.PacketsOut, ifc.ErrorsOut, ifc.MulticastsOut
	if ifc.NoCarrier {
		d.Link_state = abi.LINK_STATE_DOWN
	} else if d.Link_state == abi.LINK_STATE_DOWN {
		d.Link_state = abi.LINK_STATE_UP
	}
	if ifc.Loopback {
		d.Type = abi.IFT_LOOP
	}
	d.Type = cmp.Or(d.Type, abi.IFT_ETHER)
	return head
}

// SetRoutes gives the machine these routes and no others. Each needs the name or
// the index of one of its interfaces. Flags of 0 follow from the rest: up, and
// through a gateway or to a host if it is so.
func (m *Machine) SetRoutes(routes ...tables.Route) {
	m.t.Helper()
	n := m.network(func(msg socket.Message) bool { return msg.Type == abi.RTM_GET && msg.Flags&abi.RTF_LLDATA == 0 })
	for _, r := range routes {
		n.route(r)
	}
	m.applyNetwork(n)
}

func (n network) route(r tables.Route) {
	if !r.Destination.IsValid() {
		n.Fail("a route on %q has no destination", r.Interface)
		return
	}
	ifc, head := n.find(r.Interface, r.InterfaceIndex), r.Raw
	usual := withFlag(withFlag[int32](abi.RTF_UP, abi.RTF_GATEWAY, r.Gateway.IsValid()), abi.RTF_HOST, r.Destination.IsSingleIP())
	head.Index, head.Flags, head.Use, head.Rmx.Mtu = uint16(ifc.Index), cmp.Or(int32(r.Flags), usual), int32(r.Uses), uint64(r.MTU)
	addrs := tablerows.Sockaddrs{
		abi.RTAX_DST: n.IP(r.Destination.Addr()), abi.RTAX_GATEWAY: n.IP(r.Gateway), abi.RTAX_IFA: n.IP(r.Source),
		abi.RTAX_IFP: n.Link(head.Index, ifc.Raw.Data.Type, ifc.Name, ifc.HardwareAddr),
	}
	if !r.Gateway.IsValid() {
		addrs[abi.RTAX_GATEWAY] = n.Link(head.Index, ifc.Raw.Data.Type, "", nil)
	}
	if head.Flags&abi.RTF_HOST == 0 || !r.Destination.IsSingleIP() {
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
		ifc, head := n.find(e.Interface, e.InterfaceIndex), e.Raw
		head.Index, head.Rmx.Expire = uint16(ifc.Index), 0
		if !e.Expires.IsZero() {
			head.Rmx.Expire = e.Expires.Unix()
		}
		head.Flags |= abi.RTF_UP | abi.RTF_HOST | abi.RTF_LLDATA
		head.Flags = withFlag(withFlag(head.Flags, abi.RTF_STATIC, e.Expires.IsZero()), abi.RTF_ANNOUNCE, e.Published)
		n.Route(head, tablerows.Sockaddrs{
			abi.RTAX_DST: n.IP(e.Addr), abi.RTAX_GATEWAY: n.Link(head.Index, ifc.Raw.Data.Type, "", e.HardwareAddr),
		})
	}
	m.applyNetwork(n)
}

// SetAddresses gives the machine's interfaces these addresses and no others. Each
// needs the name or the index of one of them. It adds no routes.
func (m *Machine) SetAddresses(addresses ...tables.Address) {
	m.t.Helper()
	n := m.network(func(msg socket.Message) bool { return msg.Type != abi.RTM_GET && isIP(msg) })
	var lists []int32 // the numbers that the machine has for the interface list
	for _, row := range n.Tables[tablerows.InterfaceTable] {
		if row.Kind != abi.NET_RT_DUMP && !slices.Contains(lists, row.Kind) {
			lists = append(lists, row.Kind)
		}
	}
	for _, a := range addresses {
		if !a.Prefix.IsValid() {
			n.Fail("an address of %q has no prefix", a.Interface)
			break
		}
		head := a.Raw
		head.Index, head.Addrflags = uint16(n.find(a.Interface, a.InterfaceIndex).Index), addressFlags(&a)
		for _, op := range lists {
			n.Address(op, head, tablerows.Sockaddrs{
				abi.RTAX_IFA: n.IP(a.Prefix.Addr()), abi.RTAX_NETMASK: n.Mask(tablerows.PrefixMask(a.Prefix)),
				abi.RTAX_BRD: n.IP(cmp.Or(a.Peer, a.Broadcast)),
			})
		}
	}
	m.applyNetwork(n)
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

// SetBPFPeers gives the machine these open packet filters and no others.
func (m *Machine) SetBPFPeers(peers ...tables.BPFPeer) {
	m.t.Helper()
	bit := map[bool]uint8{true: 1}
	m.setRows("net.bpf.peers", convertEach(peers, func(p *tables.BPFPeer) record.Codec {
		rec := p.Raw
		rec.Pid, rec.Bufsize, rec.Promisc, rec.Immediate = int32(p.PID), int32(p.BufferSize), bit[p.Promiscuous], bit[p.Immediate]
		rec.Rcount, rec.Ccount, rec.Dcount = p.Received, p.Captured, p.Dropped
		tablerows.Text(rec.Ifname[:], p.Interface)
		return &rec
	})...)
}

package compattest

import (
	"bytes"
	"cmp"
	"maps"
	"math"
	"net/netip"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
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
	dropped    map[meaning][]byte
}

// network returns the machine's routing table without the messages that drop picks.
func (m *Machine) network(drop func(socket.Message) bool) network {
	n := network{Builder: tablerows.New(m.Port(), tablerows.InterfaceTable), dropped: map[meaning][]byte{}}
	n.interfaces, _ = tables.Interfaces(m.reader()) // a machine without the table has none
	for _, row := range m.Kernel.Table(tablerows.InterfaceTable) {
		if drop(socket.Describe(n.Port, row.Data)) {
			n.dropped[n.meaning(row)] = row.Data
		} else {
			n.Add(tablerows.InterfaceTable, row)
		}
	}
	return n
}

func (m *Machine) applyNetwork(n network) {
	m.t.Helper()
	n.SortMessages()
	// The kernel spells addresses in several ways. A message that comes back keeps its own.
	for i, row := range n.Tables[tablerows.InterfaceTable] {
		if original := n.dropped[n.meaning(row)]; original != nil {
			n.Tables[tablerows.InterfaceTable][i].Data = original
		}
	}
	m.apply(n.Builder)
}

// A meaning is all that a reader takes from a message about a route or an address.
type meaning struct {
	kind                int32
	route               abi.RtMsghdr
	address             abi.IfaMsghdr
	prefix              netip.Prefix
	mask, other, source netip.Addr
	link                string
}

func (n network) meaning(row compat.Row) meaning {
	m := meaning{kind: row.Kind}
	var addrs socket.Sockaddrs
	if row.Kind == abi.NET_RT_DUMP {
		m.route, addrs = socket.RouteMessage(n.Port, row.Data)
		m.prefix, m.mask = addrs.Prefix(abi.RTA_DST)
		m.other = addrs.IP(abi.RTA_GATEWAY)
		if _, link := addrs.Link(abi.RTA_GATEWAY); m.route.Flags&abi.RTF_LLDATA != 0 {
			m.link = string(link)
		} else {
			m.source = addrs.IP(abi.RTA_IFA)
		}
	} else {
		m.address, addrs = socket.AddressMessage(n.Port, row.Data)
		m.prefix, m.mask = addrs.Prefix(abi.RTA_IFA)
		if other := addrs.IP(abi.RTA_BRD); other != m.prefix.Addr() && !other.IsUnspecified() {
			m.other = other
		}
	}
	m.route.Msglen, m.route.Addrs, m.address.Msglen, m.address.Addrs = 0, 0, 0, 0
	return m
}

// lists returns the numbers under which the table has a list of interfaces.
func (n network) lists() (ops []int32) {
	for _, row := range n.Tables[tablerows.InterfaceTable] {
		if row.Kind != abi.NET_RT_DUMP && !slices.Contains(ops, row.Kind) {
			ops = append(ops, row.Kind)
		}
	}
	return ops
}

// find returns the interface with a name. The index counts if there is no name,
// or if it is no longer the one that was read.
func (n network) find(name string, index int, read uint16) *tables.Interface {
	byIndex := name == "" || read != 0 && index != 0 && index != int(read)
	for i, ifc := range n.interfaces {
		if byIndex && ifc.Index == index || !byIndex && ifc.Name == name {
			return &n.interfaces[i]
		}
	}
	n.Fail("the machine has no interface %q (index %d): SetInterfaces gives it one", name, index)
	return new(tables.Interface)
}

func isIP(msg socket.Message) bool { return msg.Family == abi.AF_INET || msg.Family == abi.AF_INET6 }

// SetInterfaces gives the machine these interfaces and no others, under the
// number that the list has in the release of its kern.osrevision. Index defaults
// to the interface's place, counted from 1. An interface keeps its addresses,
// routes and neighbours if it was read from the machine, or has the name and the
// index of one there.
func (m *Machine) SetInterfaces(interfaces ...tables.Interface) {
	m.t.Helper()
	before := m.network(func(socket.Message) bool { return false })
	lists, op := before.lists(), release.ForRevision(m.kernelInt("kern.osrevision", math.MaxInt64)).InterfaceList
	if len(lists) == 0 || slices.Max(lists) != op {
		lists = []int32{op}
	}
	old := map[int]*tables.Interface{}
	for i, ifc := range before.interfaces {
		old[ifc.Index] = &before.interfaces[i]
	}
	n := network{Builder: tablerows.New(m.Port(), tablerows.InterfaceTable), interfaces: slices.Clone(interfaces)}
	same, moved := map[uint16]bool{}, map[int]*tables.Interface{} // by the old index
	for i := range n.interfaces {
		ifc := &n.interfaces[i]
		wasRead := ifc.Raw.Msglen != 0
		ifc.Index = orDefault(ifc.Index, wasRead, i+1)
		ifc.Raw.Data.Type = interfaceRecord(ifc).Data.Type
		for _, op := range lists {
			n.Interface(op, interfaceRecord(ifc), ifc.Name, ifc.HardwareAddr)
		}
		switch was := old[ifc.Index]; {
		case was != nil && was.Name == ifc.Name && bytes.Equal(was.HardwareAddr, ifc.HardwareAddr):
			same[uint16(ifc.Index)] = true
		case was != nil && was.Name == ifc.Name:
			moved[ifc.Index] = ifc
		case wasRead && moved[int(ifc.Raw.Index)] == nil:
			moved[int(ifc.Raw.Index)] = ifc
		}
	}
	for _, row := range before.Tables[tablerows.InterfaceTable] {
		msg := socket.Describe(n.Port, row.Data)
		if msg.Type != abi.RTM_IFINFO && same[msg.Index] && (row.Kind == abi.NET_RT_DUMP || slices.Contains(lists, row.Kind)) {
			n.Add(tablerows.InterfaceTable, row)
		}
	}
	// A copy under another name takes nothing from an original that stays.
	maps.DeleteFunc(moved, func(index int, _ *tables.Interface) bool { return same[uint16(index)] })
	if len(moved) > 0 {
		n.move(m.reader(), moved)
	}
	m.must(n.Err)
	m.setOutboundDrops(interfaces)
	m.applyNetwork(n)
}

func (m *Machine) setOutboundDrops(interfaces []tables.Interface) {
	m.t.Helper()
	c := m.reader()
	for _, ifc := range interfaces {
		name := "net.interfaces." + ifc.Name + ".sndq.drops"
		if before, _ := c.Uint(name); before == ifc.DropsOut {
			continue
		}
		if node, _ := c.Stat(name); node.Record.Flags.Type() == abi.CTLTYPE_INT { // before NetBSD 10
			m.Set(name, compat.Int(int32(ifc.DropsOut)))
		} else {
			m.setOrAdd(name, compat.Quad(ifc.DropsOut))
		}
	}
}

// move adds what belongs to the interfaces with some old indexes, whose messages
// have to be made again because they hold a name, an index or a hardware address.
func (n network) move(c *mibinfo.Client, to map[int]*tables.Interface) {
	// A snapshot may lack any of the three.
	addresses, _ := tables.Addresses(c)
	routes, _ := tables.Routes(c)
	neighbors, _ := tables.Neighbors(c)
	lists := n.lists()
	for _, a := range addresses {
		if ifc := to[a.InterfaceIndex]; ifc != nil {
			n.address(a, ifc, lists)
		}
	}
	for _, r := range routes {
		if ifc := to[r.InterfaceIndex]; ifc != nil {
			n.route(r, ifc)
		}
	}
	for _, e := range neighbors {
		if ifc := to[e.InterfaceIndex]; ifc != nil {
			n.neighbor(e, ifc)
		}
	}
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

package socket

import (
	"math/bits"
	"net/netip"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// Sockaddrs are those that follow a routing message's header.
type Sockaddrs struct {
	port    abi.Port
	present int32 // their RTA bits
	align   int   // each takes a multiple of this many bytes
	data    []byte
}

// after returns the sockaddrs that follow a header of this size.
func after(port abi.Port, msg []byte, size int, present int32) Sockaddrs {
	return Sockaddrs{port, present, abi.RTRoundup(1), msg[min(size, len(msg)):]}
}

// InterfaceMessage decodes an RTM_IFINFO message.
func InterfaceMessage(port abi.Port, msg []byte) (abi.IfMsghdr, Sockaddrs) {
	head := record.Decode[abi.IfMsghdr](port, msg)
	return head, after(port, msg, head.Size(port), head.Addrs)
}

// RouteMessage decodes an RTM_GET message: a route or a neighbour.
func RouteMessage(port abi.Port, msg []byte) (abi.RtMsghdr, Sockaddrs) {
	head := record.Decode[abi.RtMsghdr](port, msg)
	return head, after(port, msg, head.Size(port), head.Addrs)
}

// oldAddressHeader is the size of ifa_msghdr before NetBSD 8, which the headers
// no longer have. After the length, version and type it has the RTA bits, the
// flags and the metric as ints, and then the interface's index.
const oldAddressHeader = 24

// AddressMessage decodes an RTM_NEWADDR or RTM_ONEWADDR message.
func AddressMessage(port abi.Port, msg []byte) (abi.IfaMsghdr, Sockaddrs) {
	head := record.Decode[abi.IfaMsghdr](port, msg)
	size := head.Size(port)
	if head.Type == abi.RTM_ONEWADDR {
		old, order := record.Pad(msg, oldAddressHeader), port.ByteOrder()
		size, head = oldAddressHeader, abi.IfaMsghdr{
			Msglen: head.Msglen, Version: head.Version, Type: head.Type, Addrs: int32(order.Uint32(old[4:])),
			Flags: int32(order.Uint32(old[8:])), Metric: int32(order.Uint32(old[12:])), Index: order.Uint16(old[16:]),
		}
	}
	if head.Version == abi.RTM_VERSION-1 {
		// NetBSD 7's net.oroute answers as NetBSD 5 did: with less padding.
		addrs := after(port, msg, oldAddressHeader-4, head.Addrs)
		addrs.align = port.LongSize()
		return head, addrs
	}
	return head, after(port, msg, size, head.Addrs)
}

// OldAddressHead encodes the header of an RTM_ONEWADDR message.
func OldAddressHead(port abi.Port, head abi.IfaMsghdr) []byte {
	old, order := make([]byte, oldAddressHeader), port.ByteOrder()
	order.PutUint16(old, head.Msglen)
	old[2], old[3] = head.Version, abi.RTM_ONEWADDR
	order.PutUint32(old[4:], uint32(head.Addrs))
	order.PutUint32(old[8:], uint32(head.Flags))
	order.PutUint32(old[12:], uint32(head.Metric))
	order.PutUint16(old[16:], head.Index)
	return old
}

// A Message is what a routing message of any type can be selected by.
type Message struct {
	Type   uint8
	Index  uint16 // of its interface
	Family uint8  // of a route's destination, or of an interface's address
	Flags  int32  // of a route
}

// Describe decodes a message about an interface, an address or a route.
func Describe(port abi.Port, msg []byte) Message {
	switch typ := record.Pad(msg, 4)[3]; typ {
	case abi.RTM_IFINFO:
		return Message{Type: typ, Index: record.Decode[abi.IfMsghdr](port, msg).Index}
	case abi.RTM_GET:
		head, addrs := RouteMessage(port, msg)
		return Message{typ, head.Index, addrs.Family(abi.RTA_DST), head.Flags}
	default:
		head, addrs := AddressMessage(port, msg)
		return Message{Type: typ, Index: head.Index, Family: addrs.Family(abi.RTA_IFA)}
	}
}

// SockaddrsOf returns the sockaddrs of a message of any type. They share its memory.
func SockaddrsOf(port abi.Port, msg []byte) (addrs Sockaddrs) {
	switch record.Pad(msg, 4)[3] {
	case abi.RTM_IFINFO:
		_, addrs = InterfaceMessage(port, msg)
	case abi.RTM_GET:
		_, addrs = RouteMessage(port, msg)
	default:
		_, addrs = AddressMessage(port, msg)
	}
	return addrs
}

// Get returns the sockaddr with this RTA bit, cut to its own length, or nil.
func (s Sockaddrs) Get(bit int32) []byte {
	b := s.data
	for earlier := int32(1); earlier < bit && len(b) > 0; earlier <<= 1 {
		if s.present&earlier != 0 {
			room := (max(int(b[0]), 1) + s.align - 1) / s.align * s.align
			b = b[min(room, len(b)):]
		}
	}
	if s.present&bit == 0 || len(b) == 0 {
		return nil
	}
	return b[:min(int(b[0]), len(b))]
}

// Family returns a sockaddr's family, or AF_UNSPEC if it is absent.
func (s Sockaddrs) Family(bit int32) uint8 {
	if b := s.Get(bit); len(b) > 1 {
		return b[1]
	}
	return abi.AF_UNSPEC
}

// IP returns a sockaddr's address, which is valid only for IPv4 and IPv6.
func (s Sockaddrs) IP(bit int32) netip.Addr {
	if family := s.Family(bit); family != abi.AF_INET && family != abi.AF_INET6 {
		return netip.Addr{}
	}
	addr, _ := Address(s.port, s.Get(bit))
	return addr.Addr()
}

// Link returns a link-level sockaddr's interface name and hardware address.
func (s Sockaddrs) Link(bit int32) (name string, addr []byte) { return Link(s.port, s.Get(bit)) }

// Prefix returns a sockaddr's address with the length of the message's netmask,
// or its whole length without one. If the mask has holes, the length is that of
// its first run of ones, and the mask is returned too.
func (s Sockaddrs) Prefix(bit int32) (prefix netip.Prefix, mask netip.Addr) {
	addr := s.IP(bit)
	if !addr.IsValid() || s.present&abi.RTA_NETMASK == 0 {
		return netip.PrefixFrom(addr, addr.BitLen()), netip.Addr{}
	}
	// Kernel quirk: a mask has no reliable family, and ends at its last byte that is not 0.
	if b := s.Get(abi.RTA_NETMASK); addr.Is4() {
		mask = netip.AddrFrom4(record.Decode[abi.SockaddrIn](s.port, b).Addr)
	} else {
		mask = netip.AddrFrom16(record.Decode[abi.SockaddrIn6](s.port, b).Addr)
	}
	leading, ones := 0, 0
	for i, b := range mask.AsSlice() {
		if leading == 8*i {
			leading += bits.LeadingZeros8(^b)
		}
		ones += bits.OnesCount8(b)
	}
	if ones == leading {
		mask = netip.Addr{}
	}
	return netip.PrefixFrom(addr, leading), mask
}

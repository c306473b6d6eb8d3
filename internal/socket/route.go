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
	data    []byte
}

// RouteMessage decodes an RTM_GET message: a route or a neighbour.
func RouteMessage(port abi.Port, msg []byte) (abi.RtMsghdr, Sockaddrs) {
	head := record.Decode[abi.RtMsghdr](port, msg)
	return head, Sockaddrs{port, head.Addrs, msg[min(head.Size(port), len(msg)):]}
}

// OldAddressHeader is the size of ifa_msghdr before NetBSD 8, which the headers
// no longer have. After the length, version and type it has the RTA bits, the
// flags and the metric as ints, and then the interface's index.
const OldAddressHeader = 24

// AddressMessage decodes an RTM_NEWADDR or RTM_ONEWADDR message.
func AddressMessage(port abi.Port, msg []byte) (abi.IfaMsghdr, Sockaddrs) {
	head := record.Decode[abi.IfaMsghdr](port, msg)
	size := head.Size(port)
	if head.Type == abi.RTM_ONEWADDR {
		old, order := record.Pad(msg, OldAddressHeader), port.ByteOrder()
		size, head = OldAddressHeader, abi.IfaMsghdr{
			Msglen: head.Msglen, Version: head.Version, Type: head.Type, Addrs: int32(order.Uint32(old[4:])),
			Flags: int32(order.Uint32(old[8:])), Metric: int32(order.Uint32(old[12:])), Index: order.Uint16(old[16:]),
		}
	}
	return head, Sockaddrs{port, head.Addrs, msg[min(size, len(msg)):]}
}

// Get returns the sockaddr with this RTA bit, cut to its own length, or nil.
func (s Sockaddrs) Get(bit int32) []byte {
	b := Find(s.data, s.present, bit)
	if len(b) == 0 {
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

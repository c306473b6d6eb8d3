package snapshot

import (
	"bytes"
	"net/netip"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/socket"
)

// hosts gives the addresses of other hosts their stand-ins, which are from ranges
// that no network uses. The machine's own addresses stay.
type hosts struct {
	port abi.Port

	// An address is known by its bytes, IPv6's without an embedded interface.
	own    map[string]bool
	others counter[string]

	pointToPoint map[uint16]bool // by an interface's index
}

func newHosts(port abi.Port) hosts {
	return hosts{port, map[string]bool{}, counter[string]{}, map[uint16]bool{}}
}

// learn notes a sockaddr as one of the machine's own.
func (h *hosts) learn(sockaddr []byte) { h.own[keyOf(addressIn(sockaddr))] = true }

// learnMessage notes the machine's own addresses in a routing message. An
// interface's message comes before those of its addresses.
func (h *hosts) learnMessage(msg []byte) {
	m, addrs := socket.Describe(h.port, msg), socket.SockaddrsOf(h.port, msg)
	h.learn(addrs.Get(abi.RTA_IFP))
	h.learn(addrs.Get(abi.RTA_IFA))
	switch {
	case m.Type == abi.RTM_IFINFO:
		head, _ := socket.InterfaceMessage(h.port, msg)
		h.pointToPoint[m.Index] = head.Flags&abi.IFF_POINTOPOINT != 0
	case m.Type != abi.RTM_GET && !h.pointToPoint[m.Index]:
		h.learn(addrs.Get(abi.RTA_BRD)) // it is the broadcast address, and no peer's
	}
}

// inMessage returns a routing message with stand-ins for gateways, neighbours and peers.
func (h *hosts) inMessage(msg []byte) []byte {
	msg = bytes.Clone(msg)
	addrs := socket.SockaddrsOf(h.port, msg)
	if to, _ := addrs.Prefix(abi.RTA_DST); to.IsSingleIP() {
		h.inSockaddr(addrs.Get(abi.RTA_DST))
	}
	for _, bit := range []int32{abi.RTA_GATEWAY, abi.RTA_AUTHOR, abi.RTA_BRD} {
		h.inSockaddr(addrs.Get(bit))
	}
	return msg
}

// inSockaddr replaces another host's address in place.
func (h *hosts) inSockaddr(sockaddr []byte) {
	addr := addressIn(sockaddr)
	key := keyOf(addr)
	if len(addr) < 4 || h.own[key] || len(bytes.Trim(addr, "\x00")) == 0 {
		return
	}
	ip, _ := netip.AddrFromSlice(addr)
	var prefix []byte
	switch {
	case sockaddr[1] == abi.AF_LINK && addr[0]&1 != 0:
		return // a group's
	case sockaddr[1] == abi.AF_LINK:
		prefix = []byte{0x02} // locally administered
	case !ip.IsGlobalUnicast() && !ip.IsLinkLocalUnicast():
		return // loopback, a group's or everyone's
	case ip.Is4():
		prefix = []byte{240}
	case ip.IsLinkLocalUnicast():
		prefix = slices.Concat(addr[:4], []byte{0, 0, 0, 0, 0, 0, 0x3f, 0xff}) // with its interface
	default:
		prefix = []byte{0x3f, 0xff}
	}
	n := h.others.of(key)
	clear(addr)
	copy(addr, prefix)
	copy(addr[len(addr)-3:], []byte{byte(n >> 16), byte(n >> 8), byte(n)})
}

// addressIn returns the bytes of a sockaddr's IP or hardware address, or nil. Of
// an IPv4 address that is mapped into IPv6, it returns the four.
func addressIn(sockaddr []byte) []byte {
	var start, length int
	switch head := record.Pad(sockaddr, 8); head[1] {
	case abi.AF_INET:
		start, length = 4, 4
	case abi.AF_INET6:
		start, length = 8, 16
	case abi.AF_LINK:
		start, length = 8+int(head[5]), int(head[6]) // it follows the interface's name
	}
	if start+length > len(sockaddr) {
		return nil
	}
	addr := sockaddr[start:][:length]
	if ip, _ := netip.AddrFromSlice(addr); ip.Is4In6() {
		return addr[12:]
	}
	return addr
}

// keyOf drops the interface's index, which some tables keep in a link-local address.
func keyOf(addr []byte) string {
	if ip, _ := netip.AddrFromSlice(addr); ip.Is6() && ip.IsLinkLocalUnicast() {
		return string(addr[:2]) + "\x00\x00" + string(addr[4:])
	}
	return string(addr)
}

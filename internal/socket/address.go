package socket

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// Address decodes a sockaddr of any family, which b has room for.
func Address(port abi.Port, b []byte) (addr netip.AddrPort, path string) {
	// Every sockaddr starts with its length and its family, a byte each.
	switch head := record.Pad(b, 2); head[1] {
	case abi.AF_INET:
		in := record.Decode[abi.SockaddrIn](port, b)
		addr = netip.AddrPortFrom(netip.AddrFrom4(in.Addr), in.Port)
	case abi.AF_INET6:
		in := record.Decode[abi.SockaddrIn6](port, b)
		addr = netip.AddrPortFrom(scoped(in.Addr, in.Scope_id), in.Port)
	case abi.AF_LOCAL:
		// A path may be longer than the struct's array.
		local := record.Decode[abi.SockaddrUn](port, b)
		start := local.Size(port) - len(local.Path)
		path, _, _ = strings.Cut(string(b[start:max(start, int(local.Len))]), "\x00")
	}
	return addr, path
}

// scoped moves out the interface's index, which the kernel keeps in the second
// group of a link-local address.
func scoped(ip [16]byte, zone uint32) netip.Addr {
	addr := netip.AddrFrom16(ip)
	local := addr.IsLinkLocalUnicast() || addr.IsLinkLocalMulticast() || addr.IsInterfaceLocalMulticast()
	if embedded := uint32(ip[2])<<8 | uint32(ip[3]); local && !addr.Is4In6() && embedded != 0 {
		zone, ip[2], ip[3] = embedded, 0, 0
	}
	if zone == 0 {
		return addr
	}
	return netip.AddrFrom16(ip).WithZone(strconv.FormatUint(uint64(zone), 10))
}

// Link decodes a sockaddr_dl: an interface's name and hardware address.
func Link(port abi.Port, b []byte) (name string, addr []byte) {
	link := record.Decode[abi.SockaddrDl](port, b)
	// The data may be shorter or longer than the struct's array.
	start := link.Size(port) - len(link.Data)
	split := start + int(link.Nlen)
	end := split + int(link.Alen)
	if link.Family != abi.AF_LINK || end > len(b) {
		return "", nil
	}
	if link.Alen > 0 {
		addr = slices.Clone(b[split:end])
	}
	return string(b[start:split]), addr
}

package tables

import (
	"net/netip"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/socket"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Route is an entry of the IPv4 or IPv6 routing table.
type Route struct {
	// Destination is 0.0.0.0/0 or ::/0 for a default route. A prefix has no zone:
	// that of a link-local one is Source's.
	Destination netip.Prefix

	// Netmask is valid only in the rare route whose mask has holes. Destination's
	// length is then that of the mask's first run of ones.
	Netmask netip.Addr

	// Gateway is not valid if the destination is on the link. It is the next hop
	// if Flags has RTF_GATEWAY, and otherwise one of the host's own addresses. The
	// zone of a link-local address is an interface's index.
	Gateway netip.Addr

	// Source is the interface's address that packets leave with.
	Source netip.Addr

	Interface      string
	InterfaceIndex int

	Flags RouteFlags
	MTU   int    // 0 if it is the interface's
	Uses  uint32 // how often it was looked up; it wraps

	Raw abi.RtMsghdr
}

// RouteFlags are abi's RTF constants.
type RouteFlags uint32

// String returns the flags as netstat(1) prints them, such as "UGS".
func (f RouteFlags) String() string {
	var letters []byte
	for _, l := range [...]struct {
		flag   RouteFlags
		letter byte
	}{
		{abi.RTF_UP, 'U'}, {abi.RTF_GATEWAY, 'G'}, {abi.RTF_HOST, 'H'}, {abi.RTF_REJECT, 'R'}, {abi.RTF_BLACKHOLE, 'B'},
		{abi.RTF_DYNAMIC, 'D'}, {abi.RTF_MODIFIED, 'M'}, {abi.RTF_DONE, 'd'}, {abi.RTF_MASK, 'm'}, {abi.RTF_CONNECTED, 'C'},
		{abi.RTF_LLDATA, 'L'}, {abi.RTF_STATIC, 'S'}, {abi.RTF_PROTO1, '1'}, {abi.RTF_PROTO2, '2'}, {abi.RTF_ANNOUNCE, 'p'},
		{abi.RTF_LOCAL, 'l'}, {abi.RTF_BROADCAST, 'b'},
	} {
		if f&l.flag != 0 {
			letters = append(letters, l.letter)
		}
	}
	return string(letters)
}

// Routes returns the IPv4 and IPv6 routes, as "netstat -rnL" does. The kernel
// lists ARP and IPv6 neighbours among them, and [Neighbors] returns those.
// Routes of other families, such as MPLS, are left out. The route to one of the
// host's own addresses is on lo0, whichever interface has the address.
func Routes(c *mibinfo.Client) ([]Route, error) {
	var list []Route
	err := readMessages(c, abi.AF_UNSPEC, abi.NET_RT_DUMP, 0, func(typ uint8, msg []byte) error {
		raw, addrs := socket.RouteMessage(c.Port(), msg)
		r := Route{InterfaceIndex: int(raw.Index), Flags: RouteFlags(raw.Flags), MTU: int(raw.Rmx.Mtu), Uses: uint32(raw.Use), Raw: raw}
		r.Destination, r.Netmask = addrs.Prefix(abi.RTA_DST)
		r.Gateway, r.Source = addrs.IP(abi.RTA_GATEWAY), addrs.IP(abi.RTA_IFA)
		r.Interface, _ = addrs.Link(abi.RTA_IFP)
		if typ == abi.RTM_GET && r.Destination.IsValid() && raw.Flags&abi.RTF_LLDATA == 0 {
			list = append(list, r)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return list, nil
}

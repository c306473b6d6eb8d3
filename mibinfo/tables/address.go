package tables

import (
	"net/netip"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/socket"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// An Address is an IPv4 or IPv6 address of an interface.
type Address struct {
	// Prefix is the address with the length of its network, as in 192.0.2.10/24.
	// A prefix has no zone: that of a link-local one is the interface.
	Prefix netip.Prefix

	// Broadcast is valid on a broadcast interface, and Peer, the other end, on a
	// point-to-point one.
	Broadcast, Peer netip.Addr

	Interface      string
	InterfaceIndex int

	// An address cannot be used while it is Tentative, which is until the check
	// for a duplicate ends, if it is Duplicated, or while its link is down and it
	// is Detached. NetBSD 7 reports none of these flags.
	Tentative, Duplicated, Detached bool

	// The flags that only IPv6 has.
	Anycast, Deprecated, Autoconfigured, Temporary bool

	Raw abi.IfaMsghdr
}

// Addresses returns the IPv4 and IPv6 addresses of all interfaces.
func Addresses(c *mibinfo.Client) ([]Address, error) {
	var list []Address
	var owner Interface // addresses follow their interface
	err := readInterfaceList(c, func(typ uint8, msg []byte) (err error) {
		switch typ {
		case abi.RTM_IFINFO:
			owner, err = parseInterface(c.Port(), msg)
		case abi.RTM_NEWADDR, abi.RTM_ONEWADDR:
			if a := plainAddress(c.Port(), msg, &owner); a.Prefix.IsValid() {
				list = append(list, a)
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return list, nil
}

func plainAddress(port abi.Port, msg []byte, owner *Interface) Address {
	raw, addrs := socket.AddressMessage(port, msg)
	a := Address{Interface: owner.Name, InterfaceIndex: int(raw.Index), Raw: raw}
	a.Prefix, _ = addrs.Prefix(abi.RTA_IFA)
	switch other := addrs.IP(abi.RTA_BRD); {
	case other.IsUnspecified():
	case owner.Raw.Flags&abi.IFF_POINTOPOINT != 0:
		a.Peer = other
	case owner.Raw.Flags&abi.IFF_BROADCAST != 0:
		a.Broadcast = other
	}
	has := func(flag int32) bool { return raw.Addrflags&flag != 0 }
	if a.Prefix.Addr().Is4() {
		a.Tentative, a.Duplicated, a.Detached = has(abi.IN_IFF_TENTATIVE), has(abi.IN_IFF_DUPLICATED), has(abi.IN_IFF_DETACHED)
		return a
	}
	a.Tentative, a.Duplicated, a.Detached = has(abi.IN6_IFF_TENTATIVE), has(abi.IN6_IFF_DUPLICATED), has(abi.IN6_IFF_DETACHED)
	a.Anycast, a.Deprecated = has(abi.IN6_IFF_ANYCAST), has(abi.IN6_IFF_DEPRECATED)
	a.Autoconfigured, a.Temporary = has(abi.IN6_IFF_AUTOCONF), has(abi.IN6_IFF_TEMPORARY)
	return a
}

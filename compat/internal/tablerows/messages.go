package tablerows

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/socket"
)

// Sockaddrs are the encoded addresses that follow a routing message's header,
// by their RTAX number. One that is nil is absent.
type Sockaddrs [abi.RTAX_MAX][]byte

// IP encodes an address. It returns nil for one that is not valid.
func (b *Builder) IP(ip netip.Addr) []byte {
	if !ip.IsValid() {
		return nil
	}
	family, field := uint32(abi.AF_INET6), make([]byte, new(abi.SockaddrIn6).Size(b.Port))
	if ip.Is4() {
		family = abi.AF_INET
	}
	b.Err = cmp.Or(b.Err, b.sockaddr(field, family, Endpoint{Addr: netip.AddrPortFrom(ip, 0)}))
	return field[:field[0]] // its length
}

// Mask encodes a netmask as the kernel does, without the zeros at its end.
func (b *Builder) Mask(mask netip.Addr) []byte {
	if mask.IsUnspecified() {
		return []byte{0}
	}
	field := bytes.TrimRight(b.IP(mask), "\x00")
	if len(field) > 0 {
		field[0] = uint8(len(field))
	}
	return field
}

// PrefixMask returns the netmask of a valid prefix.
func PrefixMask(p netip.Prefix) netip.Addr {
	ones, _ := netip.AddrFromSlice(bytes.Repeat([]byte{0xff}, p.Addr().BitLen()/8))
	return netip.PrefixFrom(ones, p.Bits()).Masked().Addr()
}

// Link encodes a link-level address, with or without the interface's name.
func (b *Builder) Link(index uint16, typ uint8, name string, addr []byte) []byte {
	link := abi.SockaddrDl{Family: abi.AF_LINK, Index: index, Type: typ, Nlen: uint8(len(name)), Alen: uint8(len(addr))}
	if len(name) >= abi.IFNAMSIZ || len(addr) > len(link.Data) {
		b.Fail("interface %q: its name or address is too long", name)
		return nil
	}
	start := link.Size(b.Port) - len(link.Data)
	link.Len = uint8(start + len(name) + len(addr))
	return slices.Concat(b.Encode(&link)[:start], []byte(name), addr)
}

func (s Sockaddrs) encode() (present int32, data []byte) {
	for i, sockaddr := range s {
		if sockaddr != nil {
			present |= 1 << i
			data = append(data, record.Pad(sockaddr, abi.RTRoundup(len(sockaddr)))...)
		}
	}
	return present, data
}

// Interface adds an interface to the list that has the number op.
func (b *Builder) Interface(op int32, head abi.IfMsghdr, name string, addr []byte) {
	var tail []byte
	head.Addrs, tail = Sockaddrs{abi.RTAX_IFP: b.Link(head.Index, head.Data.Type, name, addr)}.encode()
	head.Msglen, head.Version, head.Type = uint16(head.Size(b.Port)+len(tail)), abi.RTM_VERSION, abi.RTM_IFINFO
	head.Data.Addrlen = uint8(len(addr))
	b.Add(InterfaceTable, compat.Row{Kind: op, Data: append(b.Encode(&head), tail...)})
}

// Route adds a route or, if its flags have RTF_LLDATA, a neighbour.
func (b *Builder) Route(head abi.RtMsghdr, addrs Sockaddrs) {
	var tail []byte
	head.Addrs, tail = addrs.encode()
	head.Msglen, head.Version, head.Type = uint16(head.Size(b.Port)+len(tail)), abi.RTM_VERSION, abi.RTM_GET
	b.Add(InterfaceTable, compat.Row{Kind: abi.NET_RT_DUMP, Data: append(b.Encode(&head), tail...)})
}

// Address adds an interface's address to the list that has the number op.
func (b *Builder) Address(op int32, head abi.IfaMsghdr, addrs Sockaddrs) {
	var tail []byte
	head.Addrs, tail = addrs.encode()
	head.Version, head.Type = abi.RTM_VERSION, abi.RTM_NEWADDR
	msg := b.Encode(&head)
	if op == abi.NET_RT_OIFLIST {
		msg = socket.OldAddressHead(b.Port, head)
	}
	msg = append(msg, tail...)
	b.Port.ByteOrder().PutUint16(msg, uint16(len(msg)))
	b.Add(InterfaceTable, compat.Row{Kind: op, Data: msg})
}

// SortMessages puts the routing table's rows in the kernel's order: an interface's
// addresses follow it, and each family's neighbours follow its routes.
func (b *Builder) SortMessages() {
	type keyed struct {
		compat.Row
		major, minor int
	}
	rows, place := b.Tables[InterfaceTable], map[uint16]int{}
	for i, row := range slices.Backward(rows) {
		if m := socket.Describe(b.Port, row.Data); m.Type == abi.RTM_IFINFO {
			place[m.Index] = i
		}
	}
	sorted := make([]keyed, len(rows))
	for i, row := range rows {
		switch m := socket.Describe(b.Port, row.Data); m.Type {
		case abi.RTM_GET:
			sorted[i] = keyed{row, int(m.Family), int(m.Flags & abi.RTF_LLDATA)}
		case abi.RTM_IFINFO:
			sorted[i] = keyed{row, place[m.Index], 0}
		default:
			sorted[i] = keyed{row, place[m.Index], 1}
		}
	}
	slices.SortStableFunc(sorted, func(x, y keyed) int {
		return cmp.Or(cmp.Compare(x.Kind, y.Kind), x.major-y.major, x.minor-y.minor)
	})
	for i := range sorted {
		rows[i] = sorted[i].Row
	}
}

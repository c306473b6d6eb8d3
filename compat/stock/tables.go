package stock

import (
	"net/netip"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// oldDiskRecord is the size of io_sysctl in the recorded release.
const oldDiskRecord = 104

// addTables gives a machine the tables that a recording of its tree cannot hold.
// CPUs, memory and drivers are the recorded ones, and the rest is made to fit them.
func addTables(k *compat.Kernel, img *compat.Image) error {
	b := tablerows.New(img.Port)
	var boot abi.Timespec
	for _, e := range img.Nodes {
		switch t := special.Named(e.Name); {
		case e.Name == "kern.boottime":
			boot = record.Decode[abi.Timespec](img.Port, e.Value.Encode(img.Port))
		case t.Table == nil, t == special.ProcessValues:
		case t.TakesArgs(), slices.Contains(tablerows.DiskTables, e.Name):
			b.Tables[e.Name] = nil
		default:
			b.Split(e.Name, e.Value.Encode(img.Port))
		}
	}
	addProcesses(b, boot)
	addDisks(b)
	addInterfaces(b)
	addRoutes(b)
	addSockets(b)
	b.UnusedIPC(img)
	return b.Apply(k)
}

func addDisks(b *tablerows.Builder) {
	b.Disk("fd0", abi.IoSysctl{}, oldDiskRecord)
	b.Disk("wd0", abi.IoSysctl{Rxfer: 232, Rbytes: 1658 << 10, Wxfer: 12, Wbytes: 96 << 10, Time_usec: 60303}, oldDiskRecord)
	b.Disk("wd1", abi.IoSysctl{Rxfer: 19, Rbytes: 32 << 10, Time_usec: 4120}, oldDiskRecord)
	b.Disk("cd0", abi.IoSysctl{}, oldDiskRecord)
}

func addInterfaces(b *tablerows.Builder) {
	const up = abi.IFF_UP | abi.IFF_RUNNING | abi.IFF_MULTICAST
	loopback := abi.IfMsghdr{Index: 1, Flags: up | abi.IFF_LOOPBACK, Data: abi.IfData{
		Type: abi.IFT_LOOP, Mtu: 33648, Ipackets: 4, Ibytes: 240, Opackets: 4, Obytes: 240,
	}}
	if b.Port.LongSize() == 4 {
		loopback.Data.Mtu = 33192
	}
	ethernet := abi.IfMsghdr{Index: 2, Flags: up | abi.IFF_BROADCAST | abi.IFF_SIMPLEX, Data: abi.IfData{
		Type: abi.IFT_ETHER, Hdrlen: 14, Link_state: abi.LINK_STATE_UP, Mtu: 1500, Baudrate: 1e9,
		Ipackets: 31, Ibytes: 4870, Imcasts: 2, Opackets: 27, Obytes: 5214, Omcasts: 3,
	}}
	b.Interface(abi.NET_RT_OIFLIST, loopback, "lo0", nil)
	b.Interface(abi.NET_RT_OIFLIST, ethernet, "wm0", []byte{0x52, 0x54, 0x00, 0x12, 0x34, 0x56})
}

// addRoutes adds a default route, those of the two interfaces, and the router's ARP entry.
func addRoutes(b *tablerows.Builder) {
	ip := func(s string) []byte { return b.IP(netip.MustParseAddr(s)) }
	mask := func(s string) []byte { return b.Mask(netip.MustParseAddr(s)) }
	add := func(index uint16, flags int32, dst, gateway, netmask []byte) {
		addrs := tablerows.Sockaddrs{abi.RTAX_DST: dst, abi.RTAX_GATEWAY: gateway, abi.RTAX_NETMASK: netmask}
		addrs[abi.RTAX_IFP], addrs[abi.RTAX_IFA] = b.Link(2, abi.IFT_ETHER, "wm0", nil), ip("192.0.2.10")
		if index == 1 {
			addrs[abi.RTAX_IFP], addrs[abi.RTAX_IFA] = b.Link(1, abi.IFT_LOOP, "lo0", nil), ip("127.0.0.1")
		}
		b.Route(abi.RtMsghdr{Index: index, Flags: abi.RTF_UP | flags}, addrs)
	}
	add(2, abi.RTF_GATEWAY|abi.RTF_STATIC, ip("0.0.0.0"), ip("192.0.2.1"), mask("0.0.0.0"))
	add(1, abi.RTF_HOST, ip("127.0.0.1"), ip("127.0.0.1"), nil)
	add(2, abi.RTF_CONNECTED, ip("192.0.2.0"), b.Link(2, abi.IFT_ETHER, "", nil), mask("255.255.255.0"))
	add(2, abi.RTF_HOST|abi.RTF_LLDATA|abi.RTF_STATIC, ip("192.0.2.1"), b.Link(2, abi.IFT_ETHER, "", []byte{0x52, 0x55, 0xc0, 0, 2, 1}), nil)
}

// The sockets' kernel addresses, which their descriptors have too.
const (
	logSocket = 0xc2000100 + iota<<8
	syslogSocket
	sshSocket
	ssh6Socket
	loginSocket
	webSocket
)

func addSockets(b *tablerows.Builder) {
	at := func(addr string) tablerows.Endpoint { return tablerows.Endpoint{Addr: netip.MustParseAddrPort(addr)} }
	var none tablerows.Endpoint
	b.Socket("tcp4", abi.KinfoPcb{Sockaddr: loginSocket, Tstate: abi.TCPS_ESTABLISHED}, at("192.0.2.10:22"), at("192.0.2.1:50312"))
	b.Socket("tcp4", abi.KinfoPcb{Sockaddr: webSocket, Tstate: abi.TCPS_LISTEN}, at("127.0.0.1:8080"), none)
	b.Socket("tcp4", abi.KinfoPcb{Sockaddr: sshSocket, Tstate: abi.TCPS_LISTEN}, at("0.0.0.0:22"), none)
	b.Socket("tcp6", abi.KinfoPcb{Sockaddr: ssh6Socket, Tstate: abi.TCPS_LISTEN}, at("[::]:22"), none)
	b.Socket("udp4", abi.KinfoPcb{Sockaddr: syslogSocket}, at("0.0.0.0:514"), none)
	b.Socket("unixgram", abi.KinfoPcb{Sockaddr: logSocket}, tablerows.Endpoint{Path: "/var/run/log"}, none)
}

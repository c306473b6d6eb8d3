package tables_test

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"slices"
	"syscall"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// counted returns what an action adds to a protocol's counters.
func counted(t *testing.T, p tables.Protocol, action func()) tables.ProtocolStats {
	before := must(tables.ProtocolCounters(host, p))(t)[0]
	action()
	after := must(tables.ProtocolCounters(host, p))(t)[0]
	for name := range after.Counters {
		after.Counters[name] -= before.Counters[name]
	}
	for name, buckets := range after.Histograms {
		for i := range buckets {
			buckets[i] -= before.Histograms[name][i]
		}
	}
	return after
}

func TestHostCountsAcceptedConnections(t *testing.T) {
	testkit.NeedGuest(t)
	listener := must(net.Listen("tcp4", "127.0.0.1:0"))(t)
	defer listener.Close()
	tcp := counted(t, tables.ProtoTCP, func() {
		for range 3 {
			client := must(net.Dial("tcp4", listener.Addr().String()))(t)
			server := must(listener.Accept())(t)
			t.Cleanup(func() { client.Close(); server.Close() })
			must(client.Write([]byte("hello")))(t)
			must(server.Read(make([]byte, 5)))(t)
		}
	}).Counters
	equal(t, []uint64{tcp["accepts"], tcp["connattempt"], tcp["connects"], tcp["sndbyte"], tcp["drops"]}, []uint64{3, 3, 6, 15, 0})
}

func TestHostCountsUnreachablePorts(t *testing.T) {
	testkit.NeedGuest(t)
	closed := must(net.ListenPacket("udp4", "127.0.0.1:0"))(t)
	closed.Close()
	var udp tables.ProtocolStats
	icmp := counted(t, tables.ProtoICMP, func() {
		udp = counted(t, tables.ProtoUDP, func() {
			conn := must(net.Dial("udp4", closed.LocalAddr().String()))(t)
			defer conn.Close()
			for range 2 {
				must(conn.Write([]byte("x")))(t)
				wantError(t, testkit.Failure(conn.Read(make([]byte, 1))), syscall.ECONNREFUSED)
			}
		})
	})
	equal(t, []uint64{udp.Counters["opackets"], udp.Counters["noport"], udp.Counters["badsum"]}, []uint64{2, 2, 0})
	equal(t, []uint64{icmp.Histograms["outhist"][abi.ICMP_UNREACH], icmp.Histograms["inhist"][abi.ICMP_UNREACH], icmp.Counters["error"]},
		[]uint64{2, 2, 2})
}

// changeRoute sends the routing socket a message about a route to an IPv4 network.
func changeRoute(t *testing.T, typ uint8, to, gateway, mask string) {
	port := host.Port()
	head := abi.RtMsghdr{
		Version: abi.RTM_VERSION, Type: typ, Addrs: abi.RTA_DST | abi.RTA_GATEWAY | abi.RTA_NETMASK,
		Flags: abi.RTF_UP | abi.RTF_GATEWAY | abi.RTF_STATIC, Inits: abi.RTV_MTU, Rmx: abi.RtMetrics{Mtu: 1280},
	}
	msg := make([]byte, head.Size(port))
	for _, addr := range []string{to, gateway, mask} {
		msg = slices.Concat(msg, []byte{16, abi.AF_INET, 0, 0}, netip.MustParseAddr(addr).AsSlice(), make([]byte, 8))
	}
	head.Msglen = uint16(len(msg))
	fd := must(syscall.Socket(abi.AF_ROUTE, syscall.SOCK_RAW, 0))(t)
	defer syscall.Close(fd)
	testkit.Check(t, errors.Join(head.Encode(port, msg), testkit.Failure(syscall.Write(fd, msg))))
}

func TestHostShowsAnAddedRoute(t *testing.T) {
	testkit.NeedGuest(t)
	if os.Geteuid() != 0 {
		t.Skip("only root may add a route")
	}
	before := must(tables.Routes(host))(t)
	changeRoute(t, abi.RTM_ADD, "198.51.100.128", "127.0.0.1", "255.255.255.192")
	defer changeRoute(t, abi.RTM_DELETE, "198.51.100.128", "127.0.0.1", "255.255.255.192")
	after := must(tables.Routes(host))(t)
	equal(t, len(after), len(before)+1)

	at := slices.IndexFunc(after, func(r tables.Route) bool { return r.Destination == netip.MustParsePrefix("198.51.100.128/26") })
	if at < 0 {
		t.Fatalf("the route is not among %v", after)
	}
	r := after[at]
	equal(t, []string{r.Gateway.String(), r.Source.String(), r.Interface, r.Flags.String()}, []string{"127.0.0.1", "127.0.0.1", "lo0", "UGS"})
	equal(t, r.MTU, 1280)
}

func TestHostHasLoopbackAddresses(t *testing.T) {
	list := each(must(tables.Addresses(host))(t), func(a tables.Address) string { return a.Interface + " " + a.Prefix.String() })
	if !slices.Contains(list, "lo0 127.0.0.1/8") {
		t.Errorf("the addresses are %q", list)
	}
	must(tables.Neighbors(host))(t)
}

func TestHostListsItsPacketFilters(t *testing.T) {
	if os.Geteuid() != 0 {
		wantError(t, testkit.Failure(tables.BPFPeers(host)), abi.EPERM)
		return
	}
	testkit.NeedGuest(t)
	drivers := must(tables.Drivers(host))(t)
	at := slices.IndexFunc(drivers, func(d tables.Driver) bool { return d.Name == "bpf" })
	device := t.TempDir() + "/bpf"
	if at < 0 {
		t.Skip("the kernel has no bpf")
	}
	number := abi.Mkdev(uint32(drivers[at].CharMajor), 0)
	var made syscall.Stat_t
	if syscall.Mknod(device, syscall.S_IFCHR|0o600, int(number)) != nil || syscall.Stat(device, &made) != nil || made.Rdev != number {
		t.Skip("syscall.Mknod cannot make the device: on 32-bit ports it passes half of a number")
	}
	equal(t, len(must(tables.BPFPeers(host))(t)), 0)
	for range 2 {
		defer must(os.Open(device))(t).Close()
	}
	peer := tables.BPFPeer{PID: os.Getpid(), BufferSize: 32768}
	equal(t, must(tables.BPFPeers(host))(t), []tables.BPFPeer{peer, peer})
}

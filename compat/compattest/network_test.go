package compattest_test

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

var (
	ip, prefix = netip.MustParseAddr, netip.MustParsePrefix

	someInterfaces = []tables.Interface{
		{Index: 3, Name: "re0", HardwareAddr: []byte{2, 0, 0, 0, 0, 1}, Raw: abi.IfMsghdr{Flags: abi.IFF_BROADCAST}},
		{Index: 1, Name: "gif0", Raw: abi.IfMsghdr{Flags: abi.IFF_POINTOPOINT}},
	}
	someAddresses = []tables.Address{
		{Prefix: prefix("192.0.2.10/23"), Broadcast: ip("192.0.3.255"), Interface: "re0", InterfaceIndex: 3},
		{Prefix: prefix("fe80::1/64"), Interface: "re0", InterfaceIndex: 3},
		{Prefix: prefix("203.0.113.1/32"), Peer: ip("203.0.113.2"), Interface: "gif0", InterfaceIndex: 1},
	}
	someRoutes = []tables.Route{
		{Destination: prefix("0.0.0.0/0"), Gateway: ip("192.0.2.1"), Source: ip("192.0.2.10"), Interface: "re0", InterfaceIndex: 3, Flags: 0x803, Uses: 1 << 31},
		{Destination: prefix("10.0.7.0/8"), Netmask: ip("255.0.255.0"), Interface: "gif0", InterfaceIndex: 1, Flags: abi.RTF_UP, MTU: 1280},
		{Destination: prefix("10.0.0.1/32"), Interface: "gif0", InterfaceIndex: 1, Flags: abi.RTF_UP | abi.RTF_HOST},
		{Destination: prefix("2001:db8:8000::/33"), Gateway: ip("fe80::2%3"), Interface: "re0", InterfaceIndex: 3, Flags: abi.RTF_GATEWAY},
	}
	someNeighbors = []tables.Neighbor{
		{Addr: ip("192.0.2.1"), HardwareAddr: []byte{2, 0, 0, 0, 0, 2}, Interface: "re0", InterfaceIndex: 3, Published: true},
		{Addr: ip("fe80::2%3"), Interface: "re0", InterfaceIndex: 3, Expires: time.Unix(3e9, 0)},
	}
)

func setNetwork(m *compattest.Machine) {
	m.SetInterfaces(someInterfaces...)
	m.SetNeighbors(someNeighbors...)
	m.SetAddresses(someAddresses...)
	m.SetRoutes(someRoutes...)
}

func wantNetwork(t *testing.T, c *mibinfo.Client) {
	t.Helper()
	readsAs(tables.Addresses(c))(t, someAddresses)
	readsAs(tables.Routes(c))(t, someRoutes)
	readsAs(tables.Neighbors(c))(t, someNeighbors)
}

func TestTheNetworkReadsAsItWasSet(t *testing.T) {
	peers := []tables.BPFPeer{{PID: 1, Interface: "re0", BufferSize: 2, Promiscuous: true, Received: 3, Captured: 4, Dropped: 5}, {Immediate: true}}
	check := func(t *testing.T, m *compattest.Machine) {
		setNetwork(m)
		m.SetBPFPeers(peers...)
		wantNetwork(t, m.Client)
		readsAs(tables.BPFPeers(m.Client))(t, peers)
	}
	eachPort(t, check)
	check(t, compattest.Boot(t, stock.Options{Release: "11.0", Port: abi.ARM}))
}

func TestASnapshotKeepsTheNetwork(t *testing.T) {
	m := compattest.Boot(t, stock.Options{Release: "11.0"})
	setNetwork(m)
	img, _, err := snapshot.Capture(m.Kernel, snapshot.CaptureOptions{Secrets: true})
	testkit.Check(t, err)
	k, err := compat.Restore(img, compat.Options{})
	testkit.Check(t, err)
	wantNetwork(t, mibinfo.New(k))
}

// manyRoutes answers NET_RT_DUMP with a machine's routes, over and over.
type manyRoutes struct {
	abi.Kernel
	size int
}

func (k manyRoutes) Sysctl(r abi.Request) (int, error) {
	n, err := k.Kernel.Sysctl(r)
	if len(r.MIB) != 6 || r.MIB[0] != abi.CTL_NET || r.MIB[1] != abi.PF_ROUTE || r.MIB[4] != abi.NET_RT_DUMP || err != nil {
		return n, err
	}
	all := bytes.Repeat(r.Old[:n], k.size/n)
	if copy(r.Old, all) < len(all) {
		return 0, abi.ENOMEM
	}
	return len(all), nil
}

func TestTooManyRoutesDoNotCostASnapshotItsInterfaces(t *testing.T) {
	m := compattest.Boot(t, stock.Options{Release: "11.0"})
	setNetwork(m)
	img, omitted, err := snapshot.Capture(manyRoutes{m.Kernel, 15 << 20}, snapshot.CaptureOptions{Secrets: true})
	if err != nil || !slices.ContainsFunc(omitted, func(o snapshot.Omission) bool { return o.Name == "net.rtable.rtable" }) {
		t.Fatalf("omitted %q, %v", omitted, err)
	}
	k, err := compat.Restore(img, compat.Options{})
	testkit.Check(t, err)
	readsAs(tables.Addresses(mibinfo.New(k)))(t, someAddresses)
	testkit.WantErr(t, "the routes", testkit.Failure(tables.Routes(mibinfo.New(k))), mibinfo.ErrLeftOut)
}

func TestAddressFlagsReadAsTheyWereSet(t *testing.T) {
	m := compattest.Boot(t, stock.Options{Release: "11.0"})
	v4, v6 := prefix("192.0.2.1/24"), prefix("2001:db8::1/64")
	list := []tables.Address{
		{Prefix: v4, Tentative: true}, {Prefix: v4, Duplicated: true}, {Prefix: v4, Detached: true},
		{Prefix: v6, Tentative: true}, {Prefix: v6, Duplicated: true}, {Prefix: v6, Detached: true}, {Prefix: v6, Anycast: true},
		{Prefix: v6, Deprecated: true}, {Prefix: v6, Autoconfigured: true}, {Prefix: v6, Temporary: true},
	}
	for i := range list {
		list[i].Interface, list[i].InterfaceIndex = "lo0", 1
	}
	m.SetAddresses(list...)
	readsAs(tables.Addresses(m.Client))(t, list)
}

func TestOnlyAnInterfaceThatStaysKeepsItsRows(t *testing.T) {
	m := compattest.Boot(t, stock.Options{Release: "11.0"})
	setNetwork(m)
	m.SetInterfaces(someInterfaces...)
	wantNetwork(t, m.Client)

	m.SetInterfaces(tables.Interface{Index: 3, Name: "wm0"}, someInterfaces[1])
	readsAs(tables.Addresses(m.Client))(t, someAddresses[2:])
	readsAs(tables.Routes(m.Client))(t, someRoutes[1:3])
	readsAs(tables.Neighbors(m.Client))(t, nil)
}

func TestProtocolCountersReadAsTheyWereSet(t *testing.T) {
	eachPort(t, func(t *testing.T, m *compattest.Machine) {
		m.SetProtocolCounters(
			tables.ProtocolStats{Protocol: tables.ProtoTCP, Counters: map[string]uint64{"accepts": 1 << 40, "77": 2}},
			tables.ProtocolStats{Protocol: tables.ProtoICMP, Histograms: map[string][]uint64{"inhist": {abi.ICMP_ECHO: 3}}},
			tables.ProtocolStats{Protocol: tables.ProtoBPF, Counters: map[string]uint64{"drop": 4}})
		s, err := tables.ProtocolCounters(m.Client, tables.ProtoTCP, tables.ProtoICMP, tables.ProtoBPF)
		testkit.Check(t, err)
		got := []uint64{s[0].Raw[abi.TCP_STAT_ACCEPTS], s[0].Counters["77"], s[1].Raw[abi.ICMP_STAT_INHIST+abi.ICMP_ECHO], s[2].Counters["drop"]}
		readsAs(got, nil)(t, []uint64{1 << 40, 2, 3, 4})
		tcp, _ := m.Client.Bytes("net.inet.tcp.stats")
		readsAs(m.Client.Bytes("net.inet6.tcp6.stats"))(t, tcp)
	})
}

func TestABadNetworkFailsTheTest(t *testing.T) {
	counter := func(p tables.Protocol, name string) func(*compattest.Machine) {
		return func(m *compattest.Machine) {
			m.SetProtocolCounters(tables.ProtocolStats{Protocol: p, Counters: map[string]uint64{name: 1}})
		}
	}
	for want, mistake := range map[string]func(*compattest.Machine){
		`no interface "re9"`: func(m *compattest.Machine) { m.SetRoutes(tables.Route{Destination: prefix("::/0"), Interface: "re9"}) },
		"has no destination": func(m *compattest.Machine) { m.SetRoutes(tables.Route{Interface: "lo0"}) },
		"has no address":     func(m *compattest.Machine) { m.SetNeighbors(tables.Neighbor{Interface: "lo0"}) },
		"has no prefix":      func(m *compattest.Machine) { m.SetAddresses(tables.Address{Interface: "lo0"}) },
		"an interface's index": func(m *compattest.Machine) {
			m.SetNeighbors(tables.Neighbor{Addr: ip("fe80::1%lo0"), Interface: "lo0"})
		},
		`no counter "rtreject"`:  counter(tables.ProtoIP, "rtreject"),
		`no counter "inhist"`:    counter(tables.ProtoICMP, "inhist"),
		"not in this release":    counter(tables.ProtoCARP, "ipackets"),
		`unknown protocol "tpc"`: counter("tpc", "accepts"),
	} {
		wantFatal(t, want, mistake)
	}
}

func ExampleMachine_SetRoutes() {
	var t testing.T // in a test, its own
	m := compattest.Boot(&t, stock.Options{Release: "11.0"})
	m.SetInterfaces(tables.Interface{Name: "wm0"})
	m.SetRoutes(tables.Route{Destination: netip.MustParsePrefix("0.0.0.0/0"), Gateway: netip.MustParseAddr("192.0.2.1"), Interface: "wm0"})

	routes, _ := tables.Routes(m.Client)
	for _, r := range routes {
		fmt.Println(r.Destination, r.Gateway, r.Flags, r.Interface)
	}
	// Output: 0.0.0.0/0 192.0.2.1 UG wm0
}

package tables_test

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// busyGuest answers as a guest of 11 did after ifconfig, route and arp had set it
// up and it had sent itself some packets. The tests' values are what netstat, arp
// and ifconfig printed there.
func busyGuest(t *testing.T) *mibinfo.Client {
	p := recorded(t, "11.0_RC6-amd64")
	p.steps = must(trace.Load("../../testdata/recordings/11.0_RC6-amd64/network.jsonl.gz"))(t).Steps
	return mibinfo.New(refusingShort{p})
}

// refusingShort answers ENOMEM where a playback has no reply that fits.
type refusingShort struct{ playback }

func (k refusingShort) Sysctl(r abi.Request) (int, error) {
	n, err := k.playback.Sysctl(r)
	if errors.Is(err, abi.EINVAL) && len(r.Old) < 1<<16 {
		return 0, abi.ENOMEM
	}
	return n, err
}

func routeLine(r tables.Route) string {
	line := fmt.Sprintln(r.Destination, r.Netmask, r.Gateway, r.Flags, r.Interface, r.MTU)
	return strings.Join(strings.Fields(strings.ReplaceAll(line, netip.Addr{}.String(), "")), " ")
}

func TestRoutesAreNetstats(t *testing.T) {
	routes := must(tables.Routes(busyGuest(t)))(t)
	lines := each(routes, routeLine)
	equal(t, len(lines), 13+26)
	equal(t, lines[:17], []string{
		"0.0.0.0/0 192.0.2.1 UGS vether0 0",
		"10.1.0.0/20 UC vether0 0",
		"10.1.2.3/32 UHl lo0 0",
		"100.0.7.0/8 255.0.255.0 192.0.2.3 UGS vether0 0", // as given to route(8); netstat says /24
		"127.0.0.1/32 UHl lo0 33624",
		"172.16.0.0/12 UC vether1 0",
		"172.16.0.1/32 UHl lo0 0",
		"192.0.2.0/24 UC vether0 0",
		"192.0.2.10/32 UHl lo0 0",
		"198.51.100.7/32 127.0.0.1 UGHRS lo0 33624",
		"198.51.100.128/26 192.0.2.2 UGS vether0 1280",
		"203.0.113.1/32 UHl lo0 0",
		"203.0.113.2/32 203.0.113.1 UH gif0 0",
		"::/0 fe80::1%2 UGS vether0 0",
		"::1/128 UHl lo0 33624",
		"2001:db8::/64 UC vether0 0",
		"2001:db8::10/128 UHl lo0 0",
	})
	for _, want := range []string{"2001:db8:8000::/33 ::1 UGBS lo0 33624", "fe80::/64 UC vether1 0", "ff02::/32 UC vether0 0"} {
		if !slices.Contains(lines, want) {
			t.Errorf("no route %s in %q", want, lines)
		}
	}
	// Every one of the guest's 41 IPv4 packets went to 127.0.0.1.
	equal(t, []any{routes[0].Source.String(), routes[0].InterfaceIndex, routes[4].Uses}, []any{"192.0.2.10", 2, uint32(41)})
}

func TestNeighborsAreArps(t *testing.T) {
	list := must(tables.Neighbors(busyGuest(t)))(t)
	equal(t, each(list, func(n tables.Neighbor) string {
		return fmt.Sprintf("%v at %v on %s, permanent %t, published %t", n.Addr, net.HardwareAddr(n.HardwareAddr), n.Interface, n.Expires.IsZero(), n.Published)
	}), []string{
		"192.0.2.1 at 02:00:00:00:00:aa on vether0, permanent true, published false",
		"192.0.2.78 at 02:00:00:00:00:cc on vether0, permanent false, published false",
		"192.0.2.77 at 02:00:00:00:00:bb on vether0, permanent true, published true",
		"192.0.2.50 at  on vether0, permanent false, published false",
		"2001:db8::50 at  on vether0, permanent false, published false",
		"fe80::50%2 at  on vether0, permanent false, published false",
	})
	// The guest had just asked for this one, and was to ask again a second later.
	if wait := list[3].Expires.Sub(time.Unix(1798192979, 0)); wait < -2*time.Second || wait > 2*time.Second {
		t.Errorf("it expires at %v", list[3].Expires)
	}
}

func TestAddressesAreIfconfigs(t *testing.T) {
	at := func(name string, index int, prefix string, a tables.Address) tables.Address {
		a.Interface, a.InterfaceIndex, a.Prefix = name, index, netip.MustParsePrefix(prefix)
		return a
	}
	ip, plain := netip.MustParseAddr, tables.Address{}
	show := func(a tables.Address) string {
		a.Raw = abi.IfaMsghdr{}
		return fmt.Sprintf("%+v", a)
	}
	equal(t, each(must(tables.Addresses(busyGuest(t)))(t), show), each([]tables.Address{
		at("lo0", 1, "127.0.0.1/8", plain),
		at("lo0", 1, "::1/128", plain),
		at("lo0", 1, "fe80::1/64", plain),
		at("vether0", 2, "fe80::ff:fe00:1/64", plain),
		at("vether0", 2, "192.0.2.10/24", tables.Address{Broadcast: ip("192.0.2.255")}),
		at("vether0", 2, "10.1.2.3/20", tables.Address{Broadcast: ip("10.1.15.255")}),
		at("vether0", 2, "2001:db8::10/64", plain),
		at("vether0", 2, "2001:db8:1::10/49", tables.Address{Deprecated: true}),
		at("vether0", 2, "2001:db8::99/64", tables.Address{Anycast: true}),
		at("gif0", 3, "203.0.113.1/32", tables.Address{Peer: ip("203.0.113.2")}),
		at("gif0", 3, "fe80::d41d:8cd9:8f00:b204/64", plain),
		at("vether1", 4, "172.16.0.1/12", tables.Address{Broadcast: ip("172.31.255.255"), Detached: true}),
		at("vether1", 4, "fe80::ff:fe00:2/64", tables.Address{Detached: true}),
		at("vether1", 4, "2001:db8:2::1/64", tables.Address{Detached: true}),
	}, show))
}

// nonZero returns the counters and buckets that have counted something.
func nonZero(s tables.ProtocolStats) map[string]uint64 {
	found := map[string]uint64{}
	note := func(name string, n uint64) {
		if n != 0 {
			found[name] = n
		}
	}
	for name, n := range s.Counters {
		note(name, n)
	}
	for name, buckets := range s.Histograms {
		for i, n := range buckets {
			note(fmt.Sprintf("%s[%d]", name, i), n)
		}
	}
	return found
}

func TestProtocolCountersAreNetstats(t *testing.T) {
	c := busyGuest(t)
	for p, want := range map[tables.Protocol]map[string]uint64{
		tables.ProtoIP: {"total": 41, "delivered": 41, "localout": 44},
		tables.ProtoICMP: {
			"error": 2, "checksum": 6, "reflect": 5, "outhist[0]": 5, "outhist[3]": 2, "inhist[0]": 5, "inhist[3]": 2, "inhist[8]": 5,
		},
		tables.ProtoTCP: {
			"sndtotal": 18, "sndpack": 3, "sndbyte": 15, "sndacks": 12, "delack": 3, "sndctrl": 3, "rcvtotal": 21, "rcvackpack": 6,
			"rcvackbyte": 18, "rcvdupack": 3, "rcvpack": 3, "rcvbyte": 15, "rcvduppack": 3, "connattempt": 3, "accepts": 3,
			"connects": 6, "closed": 3, "rttupdated": 9, "segstimed": 6, "keeptimeo": 3, "keepprobe": 3, "predack": 3, "preddat": 3,
			"pcbhashmiss": 6, "sc_added": 3, "sc_completed": 3, "sc_delayed_free": 3,
		},
		tables.ProtoUDP:  {"ipackets": 2, "noport": 2, "pcbhashmiss": 8, "opackets": 3},
		tables.ProtoARP:  {"sndtotal": 10, "sendrequest": 10},
		tables.ProtoUDP6: {"ipackets": 4, "noport": 4, "opackets": 6},
		tables.ProtoIP6: {
			"total": 22, "delivered": 18, "localout": 40, "odropped": 3, "nxthist[17]": 4, "nxthist[58]": 18, "m1": 22,
			"forward_cachehit": 21, "forward_cachemiss": 1,
		},
		tables.ProtoICMP6: {
			"error": 4, "reflect": 7, "outhist[1]": 4, "outhist[128]": 7, "outhist[129]": 7, "outhist[131]": 13, "outhist[135]": 3,
			"inhist[1]": 4, "inhist[128]": 7, "inhist[129]": 7, "outerrhist[4]": 4,
		},
	} {
		t.Run(string(p), func(t *testing.T) { equal(t, nonZero(must(tables.ProtocolCounters(c, p))(t)[0]), want) })
	}
}

func TestProtocolCountersOfEachRelease(t *testing.T) {
	for folder, want := range map[string]struct {
		protocols, ip, espBuckets int
		carp                      bool
	}{
		"amd64":          {20, 30, 256, false},
		"9.1-arm64":      {20, 34, 15, true},
		"11.0_RC6-amd64": {20, 41, 15, true},
		"11.0_RC6-arm":   {20, 41, 15, true},
	} {
		t.Run(folder, func(t *testing.T) {
			c := mibinfo.New(recorded(t, folder).Kernel)
			equal(t, len(must(tables.ProtocolCounters(c))(t)), want.protocols)
			some := must(tables.ProtocolCounters(c, tables.ProtoIP, tables.ProtoESP, tables.ProtoRoute, tables.ProtoBPF))(t)
			_, hasLast := some[0].Counters["bcastdenied"]
			equal(t, []any{len(some[0].Counters), hasLast, len(some[1].Histograms["hist"]), len(some[1].Counters), len(some[2].Counters), len(some[3].Counters)},
				[]any{want.ip, want.ip == 41, want.espBuckets, 20, 5, 3})
			if !want.carp {
				wantError(t, testkit.Failure(tables.ProtocolCounters(c, tables.ProtoCARP)), tables.ErrNotInRelease)
			}
		})
	}
}

func TestCountersOfAnotherRelease(t *testing.T) {
	read := func(node string, p tables.Protocol, length int, set map[int]uint64) tables.ProtocolStats {
		data := make([]byte, 8*length)
		for index, n := range set {
			abi.AMD64.ByteOrder().PutUint64(data[8*index:], n)
		}
		m := compattest.Tree(t, abi.AMD64, compattest.Values{node: compat.Bytes(data)})
		return must(tables.ProtocolCounters(m.Client, p))(t)[0]
	}
	longer := read("net.inet.icmp.stats", tables.ProtoICMP, 100, map[int]uint64{11: 1, 97: 2, 98: 3})
	equal(t, nonZero(longer), map[string]uint64{"11": 1, "inhist[40]": 2, "98": 3})
	equal(t, len(longer.Counters), 11+3) // and "99", but not the unused places that are still 0

	cut := read("net.inet.icmp.stats", tables.ProtoICMP, 18, map[int]uint64{17: 1})
	equal(t, cut.Histograms, map[string][]uint64{"outhist": {0, 1}})

	m := compattest.Tree(t, abi.AMD64, compattest.Values{"net.inet.tcp.stats": compat.Bytes(make([]byte, 12))})
	wantTypeError(t, testkit.Failure(tables.ProtocolCounters(m.Client)), "want counters of 8 bytes, have 12 bytes")
	wantError(t, testkit.Failure(tables.ProtocolCounters(m.Client, "sctp")), abi.EINVAL)
}

func TestLoopbackOfEachPort(t *testing.T) {
	for folder, mtu := range map[string]string{
		"9.1-amd64": "33624", "9.1-i386": "33176", "9.1-arm": "33176",
		"11.0_RC6-i386": "33176", "11.0_RC6-arm": "33176", "11.0_RC6-arm64": "33624",
	} {
		t.Run(folder, func(t *testing.T) {
			c := mibinfo.New(recorded(t, folder))
			equal(t, each(must(tables.Addresses(c))(t), func(a tables.Address) string { return a.Interface + " " + a.Prefix.String() }),
				[]string{"lo0 127.0.0.1/8", "lo0 ::1/128", "lo0 fe80::1/64"})
			equal(t, each(must(tables.Routes(c))(t), routeLine)[:3],
				[]string{"127.0.0.1/32 UHl lo0 " + mtu, "::1/128 UHl lo0 " + mtu, "fe80::/64 fe80::1%1 U lo0 0"})
		})
	}
}

func TestTheDefaultStockMachineHasRoutes(t *testing.T) {
	c := compattest.Boot(t, stock.Options{Release: "7.99.10", Port: abi.SPARC64}).Client
	equal(t, each(must(tables.Routes(c))(t), routeLine),
		[]string{"0.0.0.0/0 192.0.2.1 UGS wm0 0", "127.0.0.1/32 127.0.0.1 UH lo0 0", "192.0.2.0/24 UC wm0 0"})
	equal(t, each(must(tables.Neighbors(c))(t), func(n tables.Neighbor) string { return n.Addr.String() + " " + n.Interface }), []string{"192.0.2.1 wm0"})
}

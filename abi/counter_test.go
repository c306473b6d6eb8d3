package abi

import (
	"slices"
	"testing"
)

func TestCounters(t *testing.T) {
	for family, want := range map[string]Counter{
		"TCP":   {"accepts", TCP_STAT_ACCEPTS, 0},
		"ICMP":  {"bmcasttstamp", 10, 0}, // unused places follow it
		"ICMP6": {"outerrhist", 521, 13},
		"IP6":   {"nxthist", 23, 256},
		"ESP":   {"hist", 20, 15},
		"BPF":   {"capt", 2, 0},
	} {
		if counters, _ := Counters(family); !slices.Contains(counters, want) {
			t.Errorf("%s has no %v in %v", family, want, counters)
		}
	}
	if counters, total := Counters("tcp"); counters != nil || total != 0 {
		t.Errorf("an unknown family has %v of %d", counters, total)
	}
}

func TestCountersDoNotOverlap(t *testing.T) {
	for _, f := range counterFamilies {
		next := 0
		for _, c := range f.counters {
			if c.Index < next {
				t.Errorf("%s: %v starts before %d", f.name, c, next)
			}
			next = c.Index + max(c.Buckets, 1)
		}
		if next == 0 || next > f.total {
			t.Errorf("%s: its counters end at %d of %d", f.name, next, f.total)
		}
	}
}

// The layouts are from 10.1's headers, and must fit what 11 sends.
func TestSizesOnNetBSD11(t *testing.T) {
	families := map[string]string{
		"net.inet.ip.stats": "IP", "net.inet.icmp.stats": "ICMP", "net.inet.igmp.stats": "IGMP", "net.inet.tcp.stats": "TCP",
		"net.inet.udp.stats": "UDP", "net.inet.arp.stats": "ARP", "net.inet.carp.stats": "CARP", "net.inet6.ip6.stats": "IP6",
		"net.inet6.icmp6.stats": "ICMP6", "net.inet6.udp6.stats": "UDP6", "net.inet6.raw6.stats": "RIP6",
		"net.inet6.pim6.stats": "PIM6", "net.inet.ipsec.ipsecstats": "IPSEC", "net.inet.ah.ah_stats": "AH",
		"net.inet.esp.esp_stats": "ESP", "net.inet.ipcomp.ipcomp_stats": "IPCOMP", "net.inet.ipip.ipip_stats": "IPIP",
		"net.key.stats": "PFKEY", "net.bpf.stats": "BPF", "net.rtable.stats": "RT",
	}
	structs := map[string]record{
		"kern.ntptime": new(Ntptimeval), "kern.mbuf.stats": new(Mbstat), "vfs.namecache_stats": new(Nchstats),
		"vm.uvmexp": new(Uvmexp), "kern.intr.affinity": new(IntrioSet), "machdep.cpu0.cpu_id": new(Aarch64SysctlCpuId),
	}
	for _, p := range []Port{AMD64, I386, ARM, ARM64} {
		sizes := make(map[string]int)
		for _, node := range recordingIn(t, "11.0_RC6-"+p.String(), "tree") {
			sizes[node.Name] = len(node.Hex) / 2
		}
		for name, family := range families {
			_, total := Counters(family)
			expect(t, name+" on "+p.String(), 8*total, sizes[name])
		}
		for name, x := range structs {
			expect(t, name+" on "+p.String(), x.Size(p), sizes[name])
		}
		expect(t, "kern.hashstat on "+p.String(), 4*new(HashstatSysctl).Size(p), sizes["kern.hashstat"])
	}
}

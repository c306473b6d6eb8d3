// Package protocol lists the network protocols that keep statistics, and gives
// their counters names.
package protocol

import (
	"iter"
	"strconv"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A Protocol keeps an array of 64-bit counters.
type Protocol struct {
	Name   string // as "netstat -s" heads it, where it does
	Family string // for [abi.Counters]

	// Nodes are the nodes that return the array. All that a kernel has of them
	// give the same counters.
	Nodes []string

	// byAlgorithm says that the array ends in a histogram with a bucket for each
	// algorithm, and so of another length in another release.
	byAlgorithm bool
}

// All are the protocols.
var All = []Protocol{
	{Name: "ip", Family: "IP", Nodes: []string{"net.inet.ip.stats"}},
	{Name: "icmp", Family: "ICMP", Nodes: []string{"net.inet.icmp.stats"}},
	{Name: "igmp", Family: "IGMP", Nodes: []string{"net.inet.igmp.stats"}},
	{Name: "tcp", Family: "TCP", Nodes: []string{"net.inet.tcp.stats", "net.inet6.tcp6.stats"}},
	{Name: "udp", Family: "UDP", Nodes: []string{"net.inet.udp.stats"}},
	{Name: "arp", Family: "ARP", Nodes: []string{"net.inet.arp.stats"}},
	{Name: "carp", Family: "CARP", Nodes: []string{"net.inet.carp.stats"}},
	{Name: "ip6", Family: "IP6", Nodes: []string{"net.inet6.ip6.stats"}},
	{Name: "icmp6", Family: "ICMP6", Nodes: []string{"net.inet6.icmp6.stats"}},
	{Name: "udp6", Family: "UDP6", Nodes: []string{"net.inet6.udp6.stats"}},
	{Name: "rip6", Family: "RIP6", Nodes: []string{"net.inet6.raw6.stats"}},
	{Name: "pim6", Family: "PIM6", Nodes: []string{"net.inet6.pim6.stats"}},
	{Name: "ipsec", Family: "IPSEC", Nodes: []string{"net.inet.ipsec.ipsecstats", "net.inet6.ipsec6.stats"}},
	{Name: "ah", Family: "AH", Nodes: []string{"net.inet.ah.ah_stats"}, byAlgorithm: true},
	{Name: "esp", Family: "ESP", Nodes: []string{"net.inet.esp.esp_stats"}, byAlgorithm: true},
	{Name: "ipcomp", Family: "IPCOMP", Nodes: []string{"net.inet.ipcomp.ipcomp_stats"}, byAlgorithm: true},
	{Name: "ipip", Family: "IPIP", Nodes: []string{"net.inet.ipip.ipip_stats"}},
	{Name: "pfkey", Family: "PFKEY", Nodes: []string{"net.key.stats"}},
	{Name: "bpf", Family: "BPF", Nodes: []string{"net.bpf.stats"}},
	{Name: "route", Family: "RT", Nodes: []string{"net.rtable.stats", "net.route.stats", "net.ortable.stats", "net.oroute.stats"}},
	{Name: "ddp", Family: "DDP", Nodes: []string{"net.atalk.ddp.stats"}},
}

// Named returns the protocol with a name such as "tcp".
func Named(name string) (Protocol, bool) {
	for _, p := range All {
		if p.Name == name {
			return p, true
		}
	}
	return Protocol{}, false
}

// Counters yields the counters of a kernel's array by rising index. Those past
// the array's end are left out. A place that has no name is named by its index,
// unless the headers leave it unused and it is 0.
func (p Protocol) Counters(values []uint64) iter.Seq[abi.Counter] {
	return func(yield func(abi.Counter) bool) {
		known, total := abi.Counters(p.Family)
		for at := 0; at < len(values); {
			var c abi.Counter
			switch {
			case len(known) > 0 && known[0].Index == at:
				c, known = known[0], known[1:]
				c.Buckets = min(c.Buckets, len(values)-at)
				if p.byAlgorithm && len(known) == 0 {
					c.Buckets = len(values) - at
				}
			case at < total && values[at] == 0:
				at++
				continue
			default:
				c = abi.Counter{Name: strconv.Itoa(at), Index: at}
			}
			if !yield(c) {
				return
			}
			at += max(c.Buckets, 1)
		}
	}
}

package tables

import (
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/protocol"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Protocol is a part of the network stack that keeps counters.
type Protocol string

// The protocols that [ProtocolCounters] can read.
const (
	ProtoIP     Protocol = "ip"
	ProtoICMP   Protocol = "icmp"
	ProtoIGMP   Protocol = "igmp"
	ProtoTCP    Protocol = "tcp" // over IPv4 and IPv6 together
	ProtoUDP    Protocol = "udp"
	ProtoARP    Protocol = "arp"
	ProtoCARP   Protocol = "carp"
	ProtoIP6    Protocol = "ip6"
	ProtoICMP6  Protocol = "icmp6"
	ProtoUDP6   Protocol = "udp6"
	ProtoRawIP6 Protocol = "rip6"
	ProtoPIM6   Protocol = "pim6"
	ProtoIPsec  Protocol = "ipsec" // over IPv4 and IPv6 together
	ProtoAH     Protocol = "ah"
	ProtoESP    Protocol = "esp"
	ProtoIPComp Protocol = "ipcomp"
	ProtoIPIP   Protocol = "ipip"
	ProtoPFKey  Protocol = "pfkey"
	ProtoBPF    Protocol = "bpf"
	ProtoRoute  Protocol = "route"
	ProtoDDP    Protocol = "ddp" // AppleTalk
)

// ProtocolStats are one protocol's counters since the boot, as "netstat -s" shows them.
//
// A key is the counter's C name in lower case without its prefix: "accepts" for
// TCP_STAT_ACCEPTS. A counter that the kernel's release lacks has no key. One
// that this package does not know has its index for a key, such as "76".
// So has a place that the headers leave unused, but only if it is not 0.
type ProtocolStats struct {
	Protocol Protocol
	Counters map[string]uint64

	// Histograms count by type of message, next header, algorithm and the like.
	// ICMP's Histograms["inhist"][abi.ICMP_ECHO] is the echo requests received.
	Histograms map[string][]uint64

	// Raw is the kernel's array. Constants such as abi.TCP_STAT_ACCEPTS index
	// it, as far as it goes.
	Raw []uint64
}

// ProtocolCounters returns the counters of the given protocols in that order,
// or with none, of all that the kernel has. Naming one that the kernel lacks is
// [ErrNotInRelease].
func ProtocolCounters(c *mibinfo.Client, protocols ...Protocol) ([]ProtocolStats, error) {
	all := len(protocols) == 0
	if all {
		for _, p := range protocol.All {
			protocols = append(protocols, Protocol(p.Name))
		}
	}
	list := make([]ProtocolStats, 0, len(protocols))
	var missing []error
	for _, name := range protocols {
		switch stats, err := readProtocol(c, name); {
		case err == nil:
			list = append(list, stats)
		case all && errors.Is(err, ErrNotInRelease):
			missing = append(missing, err)
		default:
			return nil, err
		}
	}
	if len(list) == 0 {
		return nil, missing[0]
	}
	return list, nil
}

func readProtocol(c *mibinfo.Client, name Protocol) (ProtocolStats, error) {
	p, ok := protocol.Named(string(name))
	if !ok {
		return ProtocolStats{}, failure("net", fmt.Errorf("unknown protocol %q: %w", name, abi.EINVAL))
	}
	var missing []error
	for _, node := range p.Nodes {
		values, err := readCounters(c, node)
		if err == nil {
			return plainStats(p, values), nil
		}
		if !errors.Is(err, ErrNotInRelease) {
			return ProtocolStats{}, err
		}
		missing = append(missing, err)
	}
	return ProtocolStats{}, missing[0]
}

func readCounters(c *mibinfo.Client, node string) (values []uint64, err error) {
	const size = 8
	err = query{byName: true}.read(c, node, func(b []byte) error {
		if len(b) == 0 || len(b)%size != 0 {
			return wrongSize(node, "counters of %d bytes", size, len(b))
		}
		order := c.Port().ByteOrder()
		values = make([]uint64, len(b)/size)
		for i := range values {
			values[i] = order.Uint64(b[i*size:])
		}
		return nil
	})
	return values, err
}

func plainStats(p protocol.Protocol, values []uint64) ProtocolStats {
	const mostNames = 80 // longer arrays are mostly histograms
	stats := ProtocolStats{Protocol: Protocol(p.Name), Counters: make(map[string]uint64, min(len(values), mostNames)), Raw: values}
	for c := range p.Counters(values) {
		if c.Buckets == 0 {
			stats.Counters[c.Name] = values[c.Index]
			continue
		}
		if stats.Histograms == nil {
			stats.Histograms = make(map[string][]uint64)
		}
		stats.Histograms[c.Name] = values[c.Index:][:c.Buckets:c.Buckets]
	}
	return stats
}

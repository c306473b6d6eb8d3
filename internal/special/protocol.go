package special

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/protocol"
)

// Counters has the statistics of each protocol, by the protocol's name.
var Counters = func() map[string]*Node {
	// These two are structs in C, and the others arrays.
	structs := map[string]Struct{"bpf": new(abi.BpfStat), "route": new(abi.Rtstat)}
	nodes := map[string]*Node{}
	for _, p := range protocol.All {
		n := counters(p.Nodes...)
		if record := structs[p.Name]; record != nil {
			n.Layout = Layout{Shape: One, Record: record, SameLength: true}
		}
		nodes[p.Name] = add(n)
	}
	return nodes
}()

// The protocols whose counters have no names.
var _ = add(counters("net.inet*.*.*stats", "net.atalk.*.*stats"))

// The statistics of which nothing else is known.
var _ = add(Node{Names: []string{"net.*stats", "vfs.*stats"}, Layout: Layout{SameLength: true}})

func counters(names ...string) Node {
	return Node{
		Names:  names,
		Layout: Layout{Shape: Array, Words: 1, Width: 8, SameLength: true},
		Buffer: Buffer{Bytes: 8 << 10, Short: ReportsNeeded, Gapless: true},
	}
}

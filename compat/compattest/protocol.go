package compattest

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/protocol"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// SetProtocolCounters sets the counters of these protocols, and leaves other
// protocols alone. A counter that is not given is 0, or what Raw has. A name that
// the machine's release lacks fails the test. An index for a name, such as "76",
// lengthens the array as a later release would.
func (m *Machine) SetProtocolCounters(protocols ...tables.ProtocolStats) {
	m.t.Helper()
	for _, stats := range protocols {
		now, err := tables.ProtocolCounters(m.reader(), stats.Protocol)
		if err != nil {
			m.must(err)
			return
		}
		p, _ := protocol.Named(string(stats.Protocol))
		values := slices.Clone(stats.Raw)
		if len(values) == 0 {
			values = make([]uint64, len(now[0].Raw))
		}
		if values, err = writeCounters(p, values, stats); err != nil {
			m.must(fmt.Errorf("%s: %w", p.Name, err))
			return
		}
		for _, node := range p.Nodes {
			m.follow(node, compat.Bytes(quads(m.Port(), values)))
		}
	}
}

func writeCounters(p protocol.Protocol, values []uint64, stats tables.ProtocolStats) ([]uint64, error) {
	const maxIndex = 1 << 16
	places := map[string]abi.Counter{}
	for c := range p.Counters(values) {
		places[c.Name] = c
	}
	for name, buckets := range stats.Histograms {
		c := places[name]
		if c.Buckets == 0 || len(buckets) > c.Buckets {
			return nil, fmt.Errorf("this release has no histogram %q with room for %d buckets", name, len(buckets))
		}
		clear(values[c.Index:][:c.Buckets])
		copy(values[c.Index:], buckets)
	}
	for name, v := range stats.Counters {
		c, ok := places[name]
		if index, err := strconv.Atoi(name); err == nil && index >= 0 && index < maxIndex {
			c, ok = abi.Counter{Index: index}, true
			values = append(values, make([]uint64, max(index+1-len(values), 0))...)
		}
		if !ok || c.Buckets != 0 {
			return nil, fmt.Errorf("this release has no counter %q", name)
		}
		values[c.Index] = v
	}
	return values, nil
}

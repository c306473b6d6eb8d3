package abi

import "slices"

// A Counter is a place in a protocol's statistics, which are an array of 64-bit
// counters.
type Counter struct {
	Name    string // the C name in lower case without its prefix: "accepts" for TCP_STAT_ACCEPTS
	Index   int
	Buckets int // how many counters a histogram has; 0 for a single counter
}

type counterFamily struct {
	name     string
	total    int
	counters []Counter
}

// Counters returns a family's counters by rising index, and the length of its
// array, in which some places have no name. The family is the start of the C
// names, such as "TCP" or "ICMP6"; "BPF" and "RT" stand for the structs bpf_stat
// and rtstat. An unknown family has no counters.
//
// An older release's array is shorter, and its counters have the same indices.
// The names are linked only into programs that call Counters.
func Counters(family string) (counters []Counter, total int) {
	for _, f := range counterFamilies[:] {
		if f.name == family {
			return slices.Clone(f.counters), f.total
		}
	}
	return nil, 0
}

package special

import (
	"path"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
)

// The widths of counters, other than a number of bits.
const (
	long   = -1 // as wide as the port's long
	ofNode = -2 // as wide as the node's type
)

// risingFields are the values that only count upwards, and so have a rate. A name
// is a node's, then that of a field without its row. A * stands for any text.
var risingFields = []struct {
	prefix, names string // names has blanks between them
	bits          int
}{
	{"", "kern.hardclock_ticks kern.tkstat.* hw.acpi.stat.* *q.drops", ofNode},
	{"kern.cp_time.", "*", 64},
	{"kern.evcnt.", "ev_count", 64},
	{"kern.intr.list.", "*.illc_count", 64},
	{"kern.mbuf.stats.", "m_drops m_wait m_drain", long},
	{"kern.pool.pr_", "nget nput nfail npagealloc npagefree", long},
	{"kern.pool.pr_cache_", "ncontended nhit_* nmiss_*", 64},
	{"kern.proc2.p_", "?ticks", 64},
	{"kern.proc2.p_uru_", "m??flt nswap ??block msgsnd msgrcv nsignals nvcsw nivcsw", long},
	{"vm.uvmexp2.", pagingCounters, 64},
	{"vm.uvmexp.", pagingCounters, 32},
	{"vfs.namecache_stats.", "*", 64},
	{"vfs.nfs.nfsstats.", "*", 32},
	{"hw.iostats.", "xfer ?xfer bytes ?bytes seek", 64},
	{"net.bpf.peers.bde_", "?count", 64},
	{"net.", "*.ifi_?packets *.ifi_?errors *.ifi_?bytes *.ifi_?mcasts *.ifi_collisions *.ifi_iqdrops *.ifi_noproto *stats *stats.*", 64},
	{"net.", "*.rtm_use", 32},
}

const pagingCounters = "faults traps intrs swtch softs syscalls pageins swapins swapouts pgswap* nswget forks* flt* " +
	"pga_* zeroaborts cpuhit cpumiss colorhit colormiss countsync* " +
	"pdwoke pdrevs pdfreed pd*scan pdscans pdreact pdbusy pdpageouts pddeact pdreanon pdrefile pdreexec"

// CounterBits returns the width at which a counter wraps, or 0 for a value that is
// no counter. name is as in "hw.iostats.rbytes", and t is the type of its node.
func CounterBits(port abi.Port, name string, t abi.Type) int {
	for _, group := range risingFields {
		rest, ok := strings.CutPrefix(name, group.prefix)
		if !ok {
			continue
		}
		for pattern := range strings.FieldsSeq(group.names) {
			switch matches, _ := path.Match(pattern, rest); { // the patterns are well-formed
			case !matches:
			case group.bits == long:
				return 8 * port.LongSize()
			case group.bits == ofNode:
				return 8 * t.Size()
			default:
				return group.bits
			}
		}
	}
	return 0
}

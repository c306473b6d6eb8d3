package rule_test

import (
	"math"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rule"
)

func TestStops(t *testing.T) {
	const huge = math.MaxInt32
	for name, number := range map[string]struct{ safe, stops int64 }{
		"kern.mbuf.mcllowat": {256, huge}, "kern.pset.psets_max": {256, huge},
		"kern.ipc.shmmni": {1024, huge}, "kern.ipc.msgmni": {1024, huge}, "kern.ipc.msgseg": {16384, huge},
		"kern.ipc.semmni": {256, huge}, "kern.ipc.semmns": {32767, huge}, "kern.ipc.semmnu": {256, huge},
		"hw.acpi.sleep.state": {0, 5}, "net.inet6.ip6.temppltime": {86400, -1}, "machdep.tsc_user_enable": {1, 0},
		"kern.sched.balance_period": {1, 0}, "net.interfaces.wm0.sndq.maxlen": {1, 0}, "net.inet.arp.maxqueuelen": {0, -1},
		"net.inet.tcp.syn_cache_limit": {-1, 0}, "net.inet6.tcp6.syn_bucket_limit": {1, -1},
	} {
		for _, rel := range release.All {
			_, early := rule.Stops(rel, name, number.safe)
			if harm, stops := rule.Stops(rel, name, number.stops); early || !stops || harm.Cause == "" || harm.Cure == "" {
				t.Errorf("%s on %s: want a harm of %d, and none of %d", name, rel.Name, number.stops, number.safe)
			}
		}
	}
	_, switchStops := rule.Stops(release.Newest(), "debug.crashme_enable", 1)
	if _, stops := rule.Stops(release.Newest(), "debug.crashme.panic", 0); !stops || switchStops {
		t.Error("any write below debug.crashme stops a machine, and its switch does not")
	}
}

// On 11.0_RC6 for amd64, a TCP socket can be made with 209715 and not with 209716.
func TestSocketBuffers(t *testing.T) {
	for size, want := range map[int64]string{209715: "", 209716: "raise kern.sbmax: 209716 bytes need 262145", 0: "in that range", -1: "in that range"} {
		values := map[string]int64{"net.inet.tcp.recvspace": size, "kern.sbmax": 262144, "kern.mbuf.msize": 512, "kern.mbuf.mclbytes": 2048}
		var cures []string
		for _, risk := range rule.Risks(release.Newest()) {
			if harm, harmed := risk.Judge(func(name string) (int64, bool) { n, ok := values[name]; return n, ok }); harmed {
				cures = append(cures, harm.Cure)
			}
		}
		if got := strings.Join(cures, "\n"); len(cures) > 1 || !strings.HasSuffix(got, want) || want == "" && got != "" {
			t.Errorf("%d: got %q, want %q", size, got, want)
		}
	}
}

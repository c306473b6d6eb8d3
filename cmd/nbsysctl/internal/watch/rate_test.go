package watch

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/delta"
)

func TestGrowth(t *testing.T) {
	for _, test := range []struct {
		port           abi.Port
		name, old, new string
		want           *growth // nil if it is no counter
	}{
		{abi.AMD64, "hw.iostats[wd0].rbytes", "5", "7", &growth{by: 2}},
		{abi.AMD64, "hw.iostats[wd0].rbytes", "4294967290", "4", &growth{reset: true}},
		{abi.AMD64, "hw.iostats[wd0].rbytes", "18446744073709551615", "4", &growth{by: 5, wrapped: true}},
		{abi.AMD64, "vfs.nfs.nfsstats.rpccnt[3]", "4294967290", "4", &growth{by: 10, wrapped: true}},
		{abi.AMD64, "vfs.nfs.nfsstats.rpccnt[3]", "1000", "4", &growth{reset: true}},
		{abi.AMD64, "kern.pool[mbpl].pr_nget", "4294967290", "4", &growth{reset: true}},
		{abi.ARM, "kern.pool[mbpl].pr_nget", "4294967290", "4", &growth{by: 10, wrapped: true}},
		{abi.AMD64, "vm.uvmexp2.forks", "2147483647", "-2147483647", &growth{by: 2}},
		{abi.AMD64, "net.inet.ip.ifq.drops", "1", "2", &growth{by: 1}},
		{abi.AMD64, "net.inet.icmp.stats.inhist[8]", "1", "2", &growth{by: 1}},
		{abi.AMD64, "net.rtable.rtable[wm0].ifm_data.ifi_ibytes", "1", "2", &growth{by: 1}},
		{abi.AMD64, "net.rtable.rtable[wm0].routes[::1/128].rtm_use", "1", "2", &growth{by: 1}},
		{abi.AMD64, "kern.intr.list.lines[ioapic0 pin 4].ill_cpu[0].illc_count", "1", "2", &growth{by: 1}},
		{abi.AMD64, "kern.cp_time.1.idle", "1", "2", &growth{by: 1}},
		{abi.AMD64, "net.rtable.rtable[wm0].ifm_data.ifi_mtu", "1", "2", nil},
		{abi.AMD64, "net.inet.tcp.pcblist[[::1]:22].ki_rcvq", "1", "2", nil},
		{abi.AMD64, "kern.proc2[pid:1].p_cpticks", "1", "2", nil},
		{abi.AMD64, "kern.proc2[pid:1].p_uru_maxrss", "1", "2", nil},
		{abi.AMD64, "hw.iostats[wd0].time_usec", "1", "2", nil},
		{abi.AMD64, "vm.uvmexp2.free", "1", "2", nil},
		{abi.AMD64, "kern.maxproc", "1", "2", nil},
	} {
		line := delta.Line{Name: test.name, Kind: delta.Changed, Old: delta.Shown{Text: test.old}, New: delta.Shown{Text: test.new}}
		if got, counts := growthOf(test.port, abi.CTLTYPE_INT, line); counts != (test.want != nil) || counts && got != *test.want {
			t.Errorf("%v: got %+v, %t; want %+v", line, got, counts, test.want)
		}
	}
}

func TestFormatRate(t *testing.T) {
	for rate, want := range map[float64]string{1e9: "1000000000", 99.96: "100", 12.34: "12.3", 3: "3", 1.0 / 86400: "0.0000116"} {
		if got := formatRate(rate); got != want {
			t.Errorf("%v is %s, want %s", rate, got, want)
		}
	}
}

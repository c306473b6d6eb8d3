package snapshot_test

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// takenOf returns the time in a kernel's snapshot, once that has been written and read.
func takenOf(t *testing.T, k abi.Kernel) time.Time {
	img, _, err := snapshot.Capture(k, snapshot.CaptureOptions{})
	testkit.Check(t, err)
	return read(t, written(t, img)).Image().Taken
}

func TestASnapshotIsTakenByItsMachinesClock(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetNTPTime(tables.NTP{Time: time.Unix(2e9, 5)})
	m.Advance(time.Minute, compattest.Workload{})
	for _, k := range []abi.Kernel{m, m.Kernel} {
		if got := takenOf(t, k); !got.Equal(time.Unix(2e9+60, 5)) {
			t.Errorf("%T: taken at %v", k, got)
		}
	}
}

func TestAKernelWithoutAClockIsTakenByOurs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := compattest.Tree(t, abi.AMD64, compattest.Values{"hw.ncpu": compat.Int(1)})
		if running, emulated := takenOf(t, m), takenOf(t, m.Kernel); !running.Equal(time.Now()) || !emulated.IsZero() {
			t.Errorf("a running kernel is taken at %v, and a tree without a time at %v", running, emulated)
		}
	})
}

func TestTakenInAnOlderFile(t *testing.T) {
	for _, keys := range []string{``, `,"taken":"2026-01-02T03:04:05Z"`, `,"taken":"last week"`, `,"taken":7,"by":"me"`} {
		k := read(t, `{"format":"sysctl-tree/1","port":"amd64","release":""`+keys+"}\n")
		if known := !k.Image().Taken.IsZero(); known != strings.Contains(keys, "2026") {
			t.Errorf("%s: taken at %v", keys, k.Image().Taken)
		}
		if again := written(t, k.Image()); !strings.Contains(again, keys) {
			t.Errorf("%s is lost in %s", keys, again)
		}
	}
}

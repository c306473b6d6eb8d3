package stock_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func TestEveryMachineHasNFSAndBluetooth(t *testing.T) {
	for _, release := range stock.Releases() {
		for _, port := range abi.Ports() {
			c := mibinfo.New(stock.New(stock.Options{Release: release, Port: port}))
			testkit.Check(t, c.Set("vfs.nfs.iothreads", 500))
			threads, _ := c.Int("vfs.nfs.iothreads")
			node, _ := c.Stat("vfs.nfs.iothreads")
			size, err := c.Int("net.bluetooth.hci.recvspace")
			if threads != 128 || !slices.Equal(node.MIB, []int32{3, 2, 2}) || size != 4096 {
				t.Errorf("%s on %v: %d threads at %v, a buffer of %d: %v", release, port, threads, node.MIB, size, err)
			}
		}
	}
}

func TestMachinesGetOnlyWhatTheirGenericHas(t *testing.T) {
	for name, want := range map[string]string{
		"net.pppoe.term_unknown": "9-amd64 9-arm 11-amd64 11-arm",
		"net.pppoe.rps_hash":     "11-amd64 11-arm",
		"vfs.lfs.dostats":        "9-amd64 11-amd64",
		"hw.hvn.chimney_size":    "11-amd64",
	} {
		var got []string
		for _, release := range []string{"9", "11"} {
			for _, port := range []abi.Port{abi.AMD64, abi.ARM} {
				if _, err := stock.New(stock.Options{Release: release, Port: port}).Find(name); err == nil {
					got = append(got, release+"-"+port.String())
				}
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s is on %v, want %s", name, got, want)
		}
	}
}

// 7.99.10 was recorded with its drivers, so it shows that they depend neither on
// the release nor on the width of long.
func TestAddedNodesAreThoseOfAnOlderKernelToo(t *testing.T) {
	for _, port := range []abi.Port{abi.AMD64, abi.I386} {
		opts := stock.Options{Release: "9.1", Port: port}
		recorded, err := stock.AsRecorded(opts)
		testkit.Check(t, err)
		older := map[string]compat.Entry{}
		for _, e := range stock.New(stock.Options{Release: "7.99.10", Port: port}).Image().Nodes {
			older[e.Name] = e
		}
		added := 0
		for _, e := range stock.New(opts).Image().Nodes {
			if _, err := recorded.Find(e.Name); err == nil || strings.HasPrefix(e.Name, "net.pppoe") {
				continue
			}
			added++
			if old := older[e.Name]; old.Type != e.Type || old.Size != e.Size || old.Value != e.Value || old.Handler != e.Handler {
				t.Errorf("%v has %+v, and 7.99.10 %+v", port, e, old)
			}
		}
		if added < 100 {
			t.Errorf("%v has only %d added nodes", port, added)
		}
	}
}

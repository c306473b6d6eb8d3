package stock_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

var goPorts = []abi.Port{abi.AMD64, abi.I386, abi.ARM64, abi.ARM}

func TestEveryPortIsItself(t *testing.T) {
	arches := map[abi.Port]string{
		abi.AMD64: "x86_64", abi.I386: "i386", abi.ARM: "earmv7hf", abi.ARMEB: "earmv7hfeb", abi.ARM64: "aarch64", abi.SPARC64: "sparc64",
	}
	for _, port := range abi.Ports() {
		c := mibinfo.New(stock.New(stock.Options{Release: "7.99.10", Port: port}))
		arch, _ := c.String("hw.machine_arch")
		order, _ := c.Int("hw.byteorder")
		if c.Port() != port || arch != arches[port] || (order == 4321) != port.BigEndian() {
			t.Errorf("%v: arch %q, byte order %d", port, arch, order)
		}
		var clock abi.Clockinfo
		var load abi.Loadavg
		clockBytes, _ := c.Bytes("kern.clockrate")
		loadBytes, _ := c.Bytes("vm.loadavg")
		if clock.Decode(port, clockBytes) != nil || load.Decode(port, loadBytes) != nil || clock.Hz != 100 || load.Fscale != 2048 {
			t.Errorf("%v: %+v, %+v", port, clock, load)
		}
		if hz, err := c.Create("hertz", mibinfo.Spec{Type: abi.CTLTYPE_INT, Symbol: "hz"}); err != nil {
			t.Error(err)
		} else if got, _ := hz.Int(); got != 100 {
			t.Errorf("%v: the symbol hz is %d", port, got)
		}
		if text, err := c.Describe("hw.ncpu"); !strings.HasPrefix(text, "How many CPUs") {
			t.Errorf("%v: hw.ncpu is described as %q, %v", port, text, err)
		}
	}
}

func TestEveryReleaseIsItself(t *testing.T) {
	for name, want := range map[string]string{
		"": "11.0_RC6", "7.99.10": "7.99.10", "9": "9.1", "9.1": "9.1", "11": "11.0_RC6", "11.0": "11.0_RC6", "11.0_RC6": "11.0_RC6",
		"9.0": "9.0", "9.4_STABLE": "9.4", "11.1": "11.1",
	} {
		for _, port := range goPorts {
			c := mibinfo.New(stock.New(stock.Options{Release: name, Port: port}))
			if got, err := c.String("kern.osrelease"); got != want || c.Port() != port {
				t.Errorf("%q on %v is %q on %v: %v", name, port, got, c.Port(), err)
			}
		}
	}
}

func TestBootNamesABadOption(t *testing.T) {
	for want, opts := range map[string]stock.Options{
		`release "8.2"`: {Release: "8.2"}, `release "9.99.31"`: {Release: "9.99.31"}, `release "9.x"`: {Release: "9.x"},
		`release "110"`: {Release: "110"}, `release "7.1"`: {Release: "7.1"}, `release "9."`: {Release: "9."}, `release "9.01"`: {Release: "9.01"},
		`release "_"`: {Release: "_"}, "Port(99)": {Port: 99},
	} {
		if _, err := stock.Boot(opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestSetupCanAddPermanentNodes(t *testing.T) {
	k := stock.New(stock.Options{Kernel: compat.Options{Setup: []func(*compat.Kernel) error{func(k *compat.Kernel) error {
		_, err := k.Createv(compat.Spec{Path: []int32{abi.CTL_HW, abi.CTL_CREATE}, Name: "fans", Flags: abi.CTLFLAG_PERMANENT, Value: compat.Int(2)})
		return err
	}}}})
	if node, err := mibinfo.New(k).Stat("hw.fans"); err != nil || !node.Record.Flags.Has(abi.CTLFLAG_PERMANENT) {
		t.Errorf("%+v, %v", node.Record, err)
	}
}

func TestTenIsDerivedAndSaysSo(t *testing.T) {
	for name, want := range map[string]string{"10": "10.1", "10.0": "10.0", "10.1_STABLE": "10.1", "10.2": "10.2"} {
		opts := stock.Options{Release: name, Port: abi.ARM64}
		origin, err := opts.Origin()
		if err != nil || !origin.Derived() || origin.String() != want+" on arm64, derived from 11.0 on arm64" || origin.Assumed() == nil {
			t.Errorf("%s is %v, assuming %q: %v", name, origin, origin.Assumed(), err)
		}
		c := mibinfo.New(stock.New(opts))
		osrelease, _ := c.String("kern.osrelease")
		version, _ := c.String("kern.version")
		tzname, _ := c.Int("user.tzname_max")
		disks, _ := c.Bytes("hw.disknames")
		if osrelease != want || !strings.Contains(version, "derived from 11.0") || tzname != 511 || string(disks) != "ld4 ld5 ld6" {
			t.Errorf("%s is %q, %q, with tzname_max %d and the disks %q", name, osrelease, version, tzname, disks)
		}
	}
	if origin, _ := (stock.Options{}).Origin(); origin.Derived() || origin.String() != "11.0 on amd64" || origin.Assumed() != nil {
		t.Errorf("the default is %v", origin)
	}
}

// A big-endian machine reads as the recorded one that it is derived from.
func TestDerivedPortsHaveTheRecordedTables(t *testing.T) {
	readers := map[string]func(*mibinfo.Client) string{
		"processes": shown(tables.Processes), "files": shown(tables.AllFiles), "CPUs": shown(tables.CPUs), "memory": shown(tables.MemoryUsage),
		"disks": shown(tables.Disks), "interfaces": shown(tables.Interfaces), "addresses": shown(tables.Addresses), "routes": shown(tables.Routes),
		"events": shown(tables.EventCounters), "pools": shown(tables.Pools), "boot time": shown(tables.BootTime),
		"sockets": shown(func(c *mibinfo.Client) ([]tables.OwnedSocket, error) { return tables.SocketOwners(c) }),
		"threads": shown(func(c *mibinfo.Client) ([]tables.Thread, error) { return tables.Threads(c, tables.Self) }),
		"map":     shown(func(c *mibinfo.Client) ([]tables.Mapping, error) { return tables.MemoryMap(c, tables.Self) }),
	}
	for _, release := range []string{"9.1", "10", "11.0"} {
		for port, from := range map[abi.Port]abi.Port{abi.SPARC64: abi.AMD64, abi.ARMEB: abi.ARM} {
			opts := stock.Options{Release: release, Port: port}
			if origin, _ := opts.Origin(); origin.RecordedPort != from || !origin.Derived() {
				t.Errorf("%+v is %v", opts, origin)
			}
			derived, recorded := mibinfo.New(stock.New(opts)), mibinfo.New(stock.New(stock.Options{Release: release, Port: from}))
			for name, read := range readers {
				if got, want := read(derived), read(recorded); got != want || !strings.HasPrefix(got, "<nil>") {
					t.Errorf("%s on %v: the %s are\n%.300s, want\n%.300s", release, port, name, got, want)
				}
			}
		}
	}
}

func shown[T any](read func(*mibinfo.Client) (T, error)) func(*mibinfo.Client) string {
	return func(c *mibinfo.Client) string {
		v, err := read(c)
		return fmt.Sprintf("%v %+v", err, v)
	}
}

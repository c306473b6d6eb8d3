package stock_test

import (
	"encoding/hex"
	"errors"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// eachRecorded runs a test on each machine whose tables were recorded too.
func eachRecorded(t *testing.T, test func(t *testing.T, opts stock.Options)) {
	for _, release := range []string{"9.1", "11.0_RC6"} {
		for _, port := range goPorts {
			t.Run(release+"-"+port.String(), func(t *testing.T) { test(t, stock.Options{Release: release, Port: port}) })
		}
	}
}

func TestMachinesAnswerAsTheirKernels(t *testing.T) {
	eachRecorded(t, func(t *testing.T, opts stock.Options) {
		folder := path.Base(t.Name())
		if folder == "11.0_RC6-amd64" {
			folder += "-full"
		}
		recorded, err := trace.Load(path.Join("../../testdata/recordings", folder, "stock.trace.jsonl.gz"))
		testkit.Check(t, err)
		k, err := stock.AsRecorded(opts)
		testkit.Check(t, err)
		player := trace.NewPlayer(k)
		for _, step := range recorded.Steps {
			answer, err := player.Play(&step)
			testkit.Check(t, err)
			if diff := step.Diff(recorded.Port, *step.Answer, *answer); diff != "" {
				t.Fatalf("line %d: %s", step.Line, diff)
			}
		}
	})
}

// The lengths that count are those of live kernels of 7.99.10, 9 and 11.
func TestConsoleTakesOnlyABufferOfItsOwnSize(t *testing.T) {
	for _, c := range []struct {
		release      string
		port         abi.Port
		wide, narrow string
	}{
		{"7.99.10", abi.AMD64, "0008000000000000", "00080000"},
		{"7.99.10", abi.SPARC64, "0000000000000800", "00000800"},
		{"9.1", abi.I386, "0008000000000000", "00080000"},
		{"11.0", abi.AMD64, "0008000000000000", "00080000"},
		{"11.0", abi.ARM64, "005d000000000000", "005d0000"},
	} {
		k := stock.New(stock.Options{Release: c.release, Port: c.port})
		if got, err := mibinfo.New(k).Bytes("kern.consdev"); hex.EncodeToString(got) != c.wide {
			t.Errorf("%v: kern.consdev is %x, %v", c, got, err)
		}
		mib, old := []int32{abi.CTL_KERN, abi.KERN_CONSDEV}, make([]byte, 4)
		if n, err := k.Sysctl(abi.Request{MIB: mib, Old: old}); n != 4 || err != nil || hex.EncodeToString(old) != c.narrow {
			t.Errorf("%v: in 32 bits it is %x, %d, %v", c, old, n, err)
		}
		for _, old := range [][]byte{nil, make([]byte, 7), make([]byte, 64)} {
			if n, err := k.Sysctl(abi.Request{MIB: mib, Old: old}); n != len(old) || err != abi.EINVAL {
				t.Errorf("%v: a buffer of %d bytes gets %d, %v", c, len(old), n, err)
			}
		}
	}
}

// The recording process was "rec tables", listening on TCP 8080 and bound to UDP 5353.
func TestMachinesHaveTheRecordedTables(t *testing.T) {
	eachRecorded(t, func(t *testing.T, opts stock.Options) {
		c := mibinfo.New(stock.New(opts))
		args, argsErr := tables.Args(c, tables.Self)
		program, programErr := tables.Executable(c, tables.Self)
		mappings, mappingsErr := tables.MemoryMap(c, tables.Self)
		sockets, socketsErr := tables.Sockets(c)
		disks, disksErr := tables.Disks(c)
		interfaces, interfacesErr := tables.Interfaces(c)
		testkit.Check(t, errors.Join(argsErr, programErr, mappingsErr, socketsErr, disksErr, interfacesErr))
		if !slices.Equal(args, []string{"rec", "tables"}) || path.Base(program) != "rec" || len(mappings) == 0 {
			t.Errorf("the caller is %s %q, with %d mappings", program, args, len(mappings))
		}
		if len(sockets) != 2 || sockets[0].Local.Port() != 8080 || sockets[1].Local.Port() != 5353 {
			t.Errorf("sockets: %+v", sockets)
		}
		if len(disks) != 3 || !strings.HasPrefix(disks[0].Name, "ld") || len(interfaces) != 1 || interfaces[0].Name != "lo0" {
			t.Errorf("disks: %+v\ninterfaces: %+v", disks, interfaces)
		}
	})
}

func TestEveryRecordedProcessHasThreadsAndStartsAtTheBoot(t *testing.T) {
	eachRecorded(t, func(t *testing.T, opts stock.Options) {
		c := mibinfo.New(stock.New(opts))
		procs, procsErr := tables.Processes(c)
		boot, bootErr := tables.BootTime(c)
		if err := errors.Join(procsErr, bootErr); err != nil || len(procs) != 3 {
			t.Fatalf("%d processes, %v", len(procs), err)
		}
		for _, p := range procs {
			threads, err := tables.Threads(c, p.PID)
			if age := p.Start.Sub(boot); err != nil || len(threads) != p.Threads || age.Abs() > time.Minute {
				t.Errorf("%s has %d of %d threads, and started %v after the boot: %v", p.Name, len(threads), p.Threads, age, err)
			}
		}
	})
}

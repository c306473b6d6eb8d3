package tables_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// readAll calls every function, and returns their errors.
func readAll(c *mibinfo.Client, pid int) []error {
	return []error{
		testkit.Failure(tables.Processes(c)), testkit.Failure(tables.FindProcess(c, pid)), testkit.Failure(tables.Args(c, pid)),
		testkit.Failure(tables.Environ(c, pid)), testkit.Failure(tables.Executable(c, pid)), testkit.Failure(tables.WorkingDir(c, pid)),
		testkit.Failure(tables.Threads(c, pid)), testkit.Failure(tables.Files(c, pid)), testkit.Failure(tables.AllFiles(c)),
		testkit.Failure(tables.MemoryMap(c, pid)), testkit.Failure(tables.Limits(c, pid)), testkit.Failure(tables.TotalCPU(c)),
		testkit.Failure(tables.CPUs(c)), testkit.Failure(tables.ClockRates(c)), testkit.Failure(tables.BootTime(c)), testkit.Failure(tables.LoadAverage(c)),
		testkit.Failure(tables.MemoryUsage(c)), testkit.Failure(tables.VMTotals(c)), testkit.Failure(tables.Disks(c)), testkit.Failure(tables.Drivers(c)),
		testkit.Failure(tables.Interfaces(c)), testkit.Failure(tables.Sockets(c)), testkit.Failure(tables.SocketOwners(c)),
		testkit.Failure(tables.Children(c, pid)), testkit.Failure(tables.SystemActivity(c)), testkit.Failure(tables.CPUInfo(c)),
		testkit.Failure(tables.Addresses(c)), testkit.Failure(tables.Routes(c)), testkit.Failure(tables.Neighbors(c)),
		testkit.Failure(tables.ProtocolCounters(c)), testkit.Failure(tables.BPFPeers(c)),
		testkit.Failure(tables.EventCounters(c)), testkit.Failure(tables.Interrupts(c)), testkit.Failure(tables.Pools(c)), testkit.Failure(tables.MbufUsage(c)),
		testkit.Failure(tables.NameCacheStats(c)), testkit.Failure(tables.HashTables(c)), testkit.Failure(tables.Buffers(c)),
		testkit.Failure(tables.NTPTime(c)), testkit.Failure(tables.Segments(c)), testkit.Failure(tables.MessageQueues(c)), testkit.Failure(tables.SemaphoreSets(c)),
		testkit.Failure(tables.SystemVLimits(c)), testkit.Failure(tables.NFSStats(c)), testkit.Failure(tables.MessageBuffer(c)),
	}
}

func TestAKernelWithoutTables(t *testing.T) {
	for i, err := range readAll(compattest.Tree(t, 0, nil).Client, 1) {
		if _, named := errors.AsType[*mibinfo.Error](err); !named || !errors.Is(err, tables.ErrNotInRelease) {
			t.Errorf("function %d: %v", i, err)
		}
	}
}

func TestARefusalComesThrough(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.Fail("", abi.EACCES, compattest.Always)
	for _, err := range readAll(m.Client, 1) {
		wantError(t, err, abi.EACCES)
	}
}

func TestCPUsAreSummedOrApart(t *testing.T) {
	for _, count := range []int{1, 2, 64, 300} {
		m := compattest.Boot(t, stock.Options{Port: abi.I386})
		cpus := make([]tables.CPUTimes, count)
		for i := range cpus {
			cpus[i] = tables.CPUTimes{User: time.Duration(i) * time.Second, Idle: time.Hour}
		}
		m.SetCPUs(cpus...)
		equal(t, must(tables.CPUs(m.Client))(t), cpus)
		sum := tables.CPUTimes{User: time.Duration(count*(count-1)/2) * time.Second, Idle: time.Duration(count) * time.Hour}
		equal(t, must(tables.TotalCPU(m.Client))(t), sum)
	}
}

func TestCPUTimeDoesNotWrap(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetCPUs(tables.CPUTimes{Idle: math.MaxInt64, Raw: [abi.CPUSTATES]uint64{abi.CP_IDLE: 1 << 50}})
	got := must(tables.TotalCPU(m.Client))(t)
	equal(t, []uint64{uint64(got.Idle), got.Raw[abi.CP_IDLE]}, []uint64{math.MaxInt64, 1 << 50})
}

func TestFlushForgetsThePageSize(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	before := must(tables.VMTotals(m.Client))(t).Free
	m.Set("hw.pagesize", compat.Int(8192))
	m.Client.Flush()
	equal(t, must(tables.VMTotals(m.Client))(t).Free, 2*before)
}

// hw.iostats is cut without an error.
func TestEveryDiskIsRead(t *testing.T) {
	for _, count := range []int{0, 31, 32, 33, 500} {
		var disks []tables.Disk
		for i := range count {
			disks = append(disks, tables.Disk{Name: fmt.Sprint("sd", i)})
		}
		m := compattest.Boot(t, stock.Options{})
		m.SetDisks(disks...)
		equal(t, must(tables.Disks(m.Client))(t), disks)
	}
}

func TestMemoryRecordsOfOtherSizes(t *testing.T) {
	for size, want := range map[int]string{608: "want 616 bytes or more, have 608 bytes", 616: "<nil>", 800: "<nil>"} {
		m := compattest.Boot(t, stock.Options{Release: "7.99.10"})
		record := append(must(m.Client.Bytes("vm.uvmexp2"))(t), make([]byte, 200)...)[:size]
		testkit.Check(t, m.Kernel.SetTables(map[string][]compat.Row{"vm.uvmexp2": {{Data: record}}}))
		if mem, err := tables.MemoryUsage(m.Client); !strings.HasSuffix(fmt.Sprint(err), want) || err == nil && mem.Managed != 123269*4096 {
			t.Errorf("%d bytes: %d managed, %v", size, mem.Managed, err)
		}
	}
}

func TestTheInterfaceListHasTwoNumbers(t *testing.T) {
	for revision, calls := range map[int32]int{799001000: 2, 1001000000: 1} {
		m := compattest.Boot(t, stock.Options{Release: "7.99.10"})
		m.Set("kern.osrevision", compat.Int(revision))
		m.SetInterfaces(tables.Interface{Name: "vioif0"})
		equal(t, must(tables.Interfaces(m.Client))(t), []tables.Interface{{Index: 1, Name: "vioif0"}})
		equal(t, m.Calls(), calls+3) // three look for the send queue
	}
}

func TestAnErrorNamesTheRoutingNodeAsItsReleaseDoes(t *testing.T) {
	for release, name := range map[string]string{"7.99.10": "net.route.rtable", "9.1": "net.rtable.rtable", "11.0": "net.rtable.rtable"} {
		m := compattest.Boot(t, stock.Options{Release: release})
		equal(t, must(tables.Interfaces(m.Client))(t)[0].Name, "lo0")
		m.Fail(name, abi.EIO, 1)
		equal(t, fmt.Sprint(testkit.Failure(tables.Interfaces(m.Client))), "sysctl read "+name+": Input/output error")
	}
}

// No kernel fills a drive's type, and only disks are in hw.disknames.
func TestDiskTypesAreDerived(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetDisks(tables.Disk{Name: "wd0"}, tables.Disk{Name: "st0"}, tables.Disk{Name: "nfs3"})
	testkit.Check(t, m.Kernel.SetTables(map[string][]compat.Row{"hw.disknames": {{Data: []byte("wd0")}}}))
	equal(t, fmt.Sprint(each(must(tables.Disks(m.Client))(t), func(d tables.Disk) tables.DiskType { return d.Type })), "[disk tape nfs]")
}

func TestCPUInfoUnderEachPortsNames(t *testing.T) {
	board, brand := compat.String("raspberrypi,4-model-b"), compat.String("  Intel(R) Atom(TM)")
	for want, values := range map[tables.Processor]compattest.Values{
		{"Intel(R) Atom(TM)", 1_600_123_000}: {"hw.model": board, "machdep.cpu_brand": brand, "machdep.tsc_freq": compat.Quad(1_600_123_000)},
		{"Intel(R) Atom(TM)", 800e6}:         {"machdep.cpu_brand": brand, "machdep.tsc_freq": compat.Quad(1), "machdep.est.frequency.current": compat.Int(800)},
		{"Intel(R) Atom(TM)", 2e9}:           {"machdep.cpu_brand": brand, "machdep.tsc_freq": compat.Quad(0), "machdep.dmi.processor-frequency": compat.String("2000 MHz")},
		{"raspberrypi,4-model-b", 1500e6}:    {"hw.model": board, "machdep.cpu.frequency.current": compat.Int(1500)},
		{"raspberrypi,4-model-b", 1416e6}:    {"hw.model": board, "machdep.cpufreq.cpu0.current": compat.Int(1416)},
		{"raspberrypi,4-model-b", 0}:         {"hw.model": board, "machdep.cpu_brand": compat.String("")},
	} {
		equal(t, must(tables.CPUInfo(compattest.Tree(t, 0, values).Client))(t), want)
	}
}

func TestSocketsWithTheirOwners(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetSockets(tables.Socket{Network: tables.TCP4, ID: 7}, tables.Socket{Network: tables.TCP4, State: tables.TCPTimeWait}, tables.Socket{Network: tables.UDP4, ID: 8})
	m.SetProcesses(
		compattest.Process{Process: tables.Process{PID: 5}, Files: []tables.File{{FD: 0}, {FD: 3, SocketID: 7}}},
		compattest.Process{Process: tables.Process{PID: 6}, Files: []tables.File{{FD: 4, SocketID: 7}, {FD: 5, SocketID: 8}}},
	)
	owners := each(must(tables.SocketOwners(m.Client))(t), func(s tables.OwnedSocket) []tables.Owner { return s.Owners })
	equal(t, fmt.Sprint(owners), "[[{5 3} {6 4}] [] [{6 5}]]")

	m.SetSockets(tables.Socket{Network: tables.TCP4})
	m.SetProcesses(compattest.Process{Process: tables.Process{PID: 5}, Files: []tables.File{{FD: 3, Type: tables.FileSocket}}})
	wantError(t, testkit.Failure(tables.SocketOwners(m.Client)), tables.ErrAddressesHidden)
	wantError(t, testkit.Failure(tables.SocketOwners(m.Client)), fs.ErrPermission)
}

func TestA32BitProcessOnA64BitKernel(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetLoad(1, 2, 3)
	c := mibinfo.New(m.Kernel.As(compat.Caller{Emulation: must(m.Kernel.NetBSD32())(t)}))
	equal(t, must(tables.LoadAverage(c))(t), tables.Load{One: 1, Five: 2, Fifteen: 3})
	equal(t, must(tables.BootTime(c))(t), must(tables.BootTime(m.Client))(t))
	equal(t, must(tables.Processes(c))(t), must(tables.Processes(m.Client))(t))
}

func TestSocketsOfAKernelWithoutIPv6(t *testing.T) {
	m := compattest.Tree(t, 0, nil)
	rows := stock.New(stock.Options{}).Tables()["net.inet.udp.pcblist"]
	testkit.Check(t, m.Kernel.SetTables(map[string][]compat.Row{"net.inet.udp.pcblist": rows}))
	equal(t, len(must(tables.Sockets(m.Client))(t)), 1)
	wantError(t, testkit.Failure(tables.Sockets(m.Client, tables.UDP4, tables.TCP6)), tables.ErrNotInRelease)
	wantError(t, testkit.Failure(tables.Sockets(m.Client, "sctp")), abi.EINVAL)
}

func TestAnEmbeddedScopeBecomesTheZone(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	for kept, want := range map[string]string{
		"[fe80:2::1]:53": "[fe80::1%2]:53", "[2001:db8::1]:53": "[2001:db8::1]:53", "[::ffff:169.254.0.1]:53": "[::ffff:169.254.0.1]:53",
	} {
		m.SetSockets(tables.Socket{Network: tables.UDP6, Local: netip.MustParseAddrPort(kept)})
		equal(t, must(tables.Sockets(m.Client))(t)[0].Local.String(), want)
	}
}

func TestNamesOfUnknownValues(t *testing.T) {
	got := fmt.Sprint(tables.State(6), tables.FileType(-1), tables.DiskType(9), tables.TCPState(11), tables.TCPTimeWait, tables.DiskNFS)
	equal(t, got, "State(6) FileType(-1) DiskType(9) TCPState(11) TIME_WAIT nfs")
}

// A liar answers every read of a table with the same bytes, length and error.
type liar struct {
	*compat.Kernel
	reply  []byte
	length int
	errno  abi.Errno
}

func (l liar) Sysctl(r abi.Request) (int, error) {
	if r.New != nil || len(r.MIB) == 2 && r.MIB[0] == abi.CTL_HW && r.MIB[1] != abi.HW_DISKNAMES || r.MIB[1] == abi.KERN_CLOCKRATE && len(l.reply) > 20 {
		return l.Kernel.Sysctl(r) // names resolve, and the other calls of a read succeed
	}
	copy(r.Old, l.reply)
	if l.errno != 0 {
		return l.length, l.errno
	}
	return l.length, nil
}

// withEveryTable returns a stock machine that also has the tables of later releases.
func withEveryTable(t testing.TB, port abi.Port) *compat.Kernel {
	m := compattest.Boot(t, stock.Options{Release: "7.99.10", Port: port})
	m.SetInterrupts()
	m.SetHashTables()
	return m.Kernel
}

func TestLengthsThatCannotBe(t *testing.T) {
	k := withEveryTable(t, abi.AMD64)
	for want, l := range map[error]liar{mibinfo.ErrBadReply: {length: math.MaxInt}, abi.ENOMEM: {length: math.MaxInt, errno: abi.ENOMEM}} {
		l.Kernel = k
		for _, err := range readAll(mibinfo.New(l), 1) {
			wantError(t, err, want)
		}
	}
	_, err := tables.Processes(mibinfo.New(liar{Kernel: k, length: 681}))
	equal(t, fmt.Sprint(err), "sysctl read kern.proc2: want records of 680 bytes, have 681 bytes")
}

func FuzzReplies(f *testing.F) {
	for _, s := range recorded(f, "amd64").steps {
		if s.OldLen > 200 && len(s.Answer.Out) > 0 && len(s.Answer.Out) < 1000 {
			f.Add(uint8(0), s.Answer.Out, s.Answer.Len)
		}
	}
	var kernels []*compat.Kernel
	for _, port := range abi.Ports() {
		kernels = append(kernels, withEveryTable(f, port))
	}
	f.Fuzz(func(t *testing.T, port uint8, reply []byte, length int) {
		for _, err := range readAll(mibinfo.New(liar{kernels[int(port)%len(kernels)], reply, length, 0}), 2) {
			if _, named := errors.AsType[*mibinfo.Error](err); err != nil && !named {
				t.Errorf("%v does not name its node", err)
			}
		}
	})
}

package compattest_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// readsAs compares a result's plain fields: readsAs(tables.Disks(c))(t, want).
func readsAs[T any](got T, err error) func(*testing.T, T) {
	return func(t *testing.T, want T) {
		t.Helper()
		raw := cmp.FilterPath(func(p cmp.Path) bool { return p.Last().String() == ".Raw" }, cmp.Ignore())
		if diff := cmp.Diff(want, got, raw, cmpopts.EquateComparable(netip.AddrPort{}, netip.Addr{}, netip.Prefix{})); diff != "" || err != nil {
			t.Errorf("%v (-set +read):\n%s", err, diff)
		}
	}
}

func eachPort(t *testing.T, test func(*testing.T, *compattest.Machine)) {
	for _, port := range abi.Ports() {
		t.Run(port.String(), func(t *testing.T) { test(t, compattest.Boot(t, stock.Options{Port: port})) })
	}
}

func TestAProcessReadsAsItWasSet(t *testing.T) {
	p := compattest.Process{
		Process: tables.Process{
			PID: 42, PPID: 2, ProcessGroup: 3, Session: 4, UID: 5, RealUID: 6, GID: 7, RealGID: 8, Groups: []uint32{9, 10},
			Name: "sixteen-letters!", State: tables.Stopped, WaitChannel: "8letters", Nice: -5, Threads: 1, TTY: 0x501, HasTTY: true,
			Start: time.Unix(3e9, 11000), UserTime: 12500 * time.Millisecond, SystemTime: 13 * time.Microsecond, CPUPercent: 150,
			Resident: 14 << 20, Virtual: 15 << 32, MinorFaults: 16, MajorFaults: 17, VoluntarySwitches: 18, InvoluntarySwitches: 19,
			SavedUID: 20, SavedGID: 21, MaxResident: 22 << 20, BlockReads: 23, BlockWrites: 24, ChildTime: 25 * time.Second,
		},
		Self: true, Args: []string{"a", ""}, Environ: []string{"A=b"}, Executable: "/bin/a", WorkingDir: "/home",
		ThreadList: []tables.Thread{{ID: 1, Name: "w", State: tables.Suspended, WaitChannel: "x", Priority: 2, CPUTime: time.Second, CPUPercent: 25}},
		Files: []tables.File{
			{PID: 42, FD: 1, Type: tables.FileVnode, Writable: true, Offset: 1 << 40, Size: 3},
			{PID: 42, FD: 4, Type: tables.FileSocket, Readable: true, CloseOnExec: true, SocketID: 5},
		},
		MemoryMap: []tables.Mapping{{Start: 1, End: 2, Readable: true, Executable: true, Path: "/lib/a", Offset: 3}, {Writable: true, CopyOnWrite: true}},
		Limits:    []tables.Limit{{Name: "cputime", Soft: 1, Hard: 2}},
	}
	eachPort(t, func(t *testing.T, m *compattest.Machine) {
		m.AddProcesses(p)
		c := m.Client
		readsAs(tables.FindProcess(c, 42))(t, p.Process)
		readsAs(tables.Args(c, 42))(t, p.Args)
		readsAs(tables.Environ(c, 42))(t, p.Environ)
		readsAs(tables.Executable(c, tables.Self))(t, p.Executable)
		readsAs(tables.WorkingDir(c, 42))(t, p.WorkingDir)
		readsAs(tables.Threads(c, 42))(t, p.ThreadList)
		readsAs(tables.Files(c, 42))(t, p.Files)
		readsAs(tables.MemoryMap(c, 42))(t, p.MemoryMap)
		readsAs(c.Int("proc.curproc.rlimit.cputime.hard"))(t, 2)
		readsAs(tables.Args(c, 1))(t, []string{"init"})

		// A later process of that pid inherits nothing.
		m.RemoveProcesses(42)
		m.AddProcesses(compattest.Process{Process: tables.Process{PID: 42}})
		readsAs(tables.Args(c, 42))(t, nil)
		readsAs(c.Uint("proc.42.rlimit.cputime.hard"))(t, tables.Unlimited)
	})
}

func TestTheOtherTablesReadAsTheyWereSet(t *testing.T) {
	at := netip.MustParseAddrPort
	cpus := []tables.CPUTimes{{User: 10 * time.Millisecond, Nice: time.Second, System: time.Minute, Interrupt: time.Hour, Idle: 9000 * time.Hour}, {}}
	mem := tables.Memory{
		PageSize: 8192, Total: 16 << 30, Managed: 15 << 30, Available: 7 << 30, Used: 8 << 30, Free: 1 << 30, Active: 2 << 30, Inactive: 3 << 30,
		Wired: 4 << 30, Anonymous: 5 << 30, File: 6 << 30, Executable: 7 << 20, SwapTotal: 9 << 30, SwapUsed: 8 << 20, SwappedIn: 9 << 20, SwappedOut: 10 << 20,
	}
	disks := []tables.Disk{
		{Name: "ld0", Reads: 1, Writes: 2, BytesRead: 3, BytesWritten: 4, Seeks: 5, InProgress: 6, BusyTime: 7e9, WeightedBusyTime: 8e6, WaitTime: 9e3, WeightedWaitTime: 1e10},
		{Name: "nfs0", Type: tables.DiskNFS},
	}
	interfaces := []tables.Interface{{Index: 1, Name: "lo0", Up: true, Loopback: true}, {
		Index: 7, Name: "a-longer-name12", HardwareAddr: []byte("twenty-byte-address."), MTU: 9000, Speed: 1e10, NoCarrier: true, BytesIn: 1 << 40, BytesOut: 2,
		PacketsIn: 3, PacketsOut: 4, ErrorsIn: 5, ErrorsOut: 6, MulticastsIn: 7, MulticastsOut: 8, DropsIn: 9, Collisions: 10,
	}}
	sockets := []tables.Socket{
		{Network: tables.TCP4, ID: 1, Local: at("192.0.2.1:258"), Remote: at("192.0.2.2:80"), State: tables.TCPCloseWait, ReceiveQueue: 2, SendQueue: 3},
		{Network: tables.TCP6, Local: at("[fe80::1%7]:22"), State: tables.TCPListen}, {Network: tables.UDP4}, {Network: tables.UDP6},
		{Network: tables.IP4}, {Network: tables.IP6}, {Network: tables.Unix, LocalPath: "/a", RemotePath: "/b"}, {Network: tables.Unixgram}, {Network: tables.Unixpacket},
	}
	activity := tables.Activity{Forks: 1, ContextSwitches: 2, PageFaults: 3, Traps: 4, SystemCalls: 5 << 32, Interrupts: 6, SoftInterrupts: 7}
	drivers := []tables.Driver{{Name: "mem", CharMajor: 2, BlockMajor: -1}}
	eachPort(t, func(t *testing.T, m *compattest.Machine) {
		m.SetCPUs(cpus...)
		m.SetActivity(activity)
		m.SetMemory(mem)
		m.SetLoad(0.5, 1.25, 30)
		m.SetBootTime(time.Unix(5e9, 7))
		m.SetDisks(disks...)
		m.SetInterfaces(interfaces...)
		m.SetSockets(sockets...)
		m.SetDrivers(drivers...)
		c := m.Client
		readsAs(m.Calls(), nil)(t, 0)
		readsAs(tables.CPUs(c))(t, cpus)
		readsAs(c.Int("hw.ncpu"))(t, 2)
		readsAs(tables.SystemActivity(c))(t, activity)
		m.SetActivity(tables.Activity{})
		readsAs(tables.MemoryUsage(c))(t, mem)
		readsAs(tables.LoadAverage(c))(t, tables.Load{One: 0.5, Five: 1.25, Fifteen: 30})
		readsAs(tables.BootTime(c))(t, time.Unix(5e9, 7))
		readsAs(tables.Disks(c))(t, disks)
		readsAs(c.String("hw.disknames"))(t, "ld0")
		readsAs(c.String("hw.iostatnames"))(t, "ld0 nfs0")
		readsAs(tables.Interfaces(c))(t, interfaces)
		readsAs(tables.Sockets(c))(t, sockets)
		readsAs(tables.Drivers(c))(t, drivers)
	})
}

func TestATreeLiteralTakesTables(t *testing.T) {
	m := compattest.Tree(t, abi.ARM, compattest.Values{"hw.pagesize": compat.Int(8192)})
	want := tables.Process{PID: 5, State: tables.Sleeping, Threads: 1, Resident: 16384}
	m.SetProcesses(compattest.Process{Process: want})
	m.SetDisks(tables.Disk{Name: "sd0"})
	readsAs(tables.Processes(m.Client))(t, []tables.Process{want})
	readsAs(tables.Disks(m.Client))(t, []tables.Disk{{Name: "sd0"}})
}

func TestABadFixtureFailsTheTest(t *testing.T) {
	type machine = *compattest.Machine
	for want, mistake := range map[string]func(machine){
		"pid 0 too":       func(m machine) { m.SetProcesses(compattest.Process{}, compattest.Process{}) },
		"out of range":    func(m machine) { m.SetProcesses(compattest.Process{Process: tables.Process{PID: -1}}) },
		"contains a NUL":  func(m machine) { m.SetProcesses(compattest.Process{Args: []string{"a\x00"}}) },
		"rlimit.patience": func(m machine) { m.SetProcesses(compattest.Process{Limits: []tables.Limit{{Name: "patience"}}}) },
		"name of a drive": func(m machine) { m.SetDisks(tables.Disk{Name: "a b"}) },
		"too long":        func(m machine) { m.SetInterfaces(tables.Interface{Name: strings.Repeat("x", 16)}) },
		"unknown network": func(m machine) { m.SetSockets(tables.Socket{Network: "tcp"}) },
		"another network": func(m machine) {
			m.SetSockets(tables.Socket{Network: tables.TCP4, Local: netip.MustParseAddrPort("[::1]:1")})
		},
	} {
		wantFatal(t, want, mistake)
	}
}

func ExampleMachine_AddProcesses() {
	t := new(testing.T) // a test has its own
	m := compattest.Boot(t, stock.Options{})
	m.AddProcesses(compattest.Process{
		Process: tables.Process{PID: 42, Name: "nginx", Resident: 64 << 20},
		Args:    []string{"nginx", "-g", "daemon off;"},
	})
	fmt.Println(tables.Args(m.Client, 42))
	m.RemoveProcesses(42)
	fmt.Println(tables.Args(m.Client, 42))
	// Output:
	// [nginx -g daemon off;] <nil>
	// [] sysctl read kern.proc_args: the process is gone (No such process)
}

package compattest_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/sensors"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

var (
	someFileSystems = []tables.FileSystem{
		{Path: "/", Source: "/dev/wd0a", Type: "ffs", Size: 1e12, Free: 50e9 + 1, Inodes: 1000, FreeInodes: 7},
		{Path: "/home", Source: "server:/export", Type: "nfs", Size: 3, Free: 2, Available: 1, ReadOnly: true, Remote: true, Stale: true},
		{Path: "/home/tmp", Source: "tmpfs", Type: "tmpfs", Stale: true},
		{Path: "/homely", Source: "tmpfs", Type: "tmpfs", Size: 1, Stale: true},
		{Path: "/homely", Source: "tmpfs", Type: "tmpfs"},
		{Path: "/root/locked", Source: "tmpfs", Type: "tmpfs", Stale: true},
	}
	someSensors = []sensors.Sensor{
		{Device: "coretemp0", Class: sensors.ClassOther, Name: "cpu0 <&>", Kind: sensors.Temperature, State: sensors.CriticalOver, Value: 101.5,
			CriticalMin: new(-5.0), WarningMin: new(0.0), WarningMax: new(80.0), CriticalMax: new(100.0), Min: new(-40.0), Max: new(125.0)},
		{Device: "coretemp0", Class: sensors.ClassOther, Name: "fan", Kind: sensors.Fan, State: sensors.Valid, WarningMin: new(0.0)},
		{Device: "mfi0", Class: sensors.ClassOther, Name: "sd0", Kind: sensors.Drive, State: sensors.Critical, Value: 9, Text: "failed"},
		{Device: "mfi0", Class: sensors.ClassOther, Name: "-12V", Kind: sensors.VoltageDC, State: sensors.Invalid},
	}
)

func TestWhatSysctlCannotTellReadsAsItWasSet(t *testing.T) {
	eachPort(t, func(t *testing.T, m *compattest.Machine) {
		swap := []tables.SwapDevice{{Path: "/dev/wd0b", Size: 1 << 40, Used: 1 << 20, Priority: -1}, {Path: "/swap"}}
		clock := tables.TimeSync{Synchronized: true, Offset: -1500, FrequencyPPM: -12.5, MaxError: time.Second, EstimatedError: time.Millisecond, TimeConstant: 6}
		logins := []tables.Login{{User: "operator", Terminal: "pts/0", Host: "192.0.2.1", PID: 42, Start: time.Unix(3e9, 5000)}}
		hardware := tables.Hardware{Vendor: "a", Product: "a rather long name of a product, to outgrow the node", BoardVendor: "c", BIOSDate: "d"}
		cpus := []tables.CPUTimes{{}, {Status: tables.CPUOffline}, {}}
		interfaces := []tables.Interface{{Index: 1, Name: "lo0", DropsOut: 3}, {Index: 2, Name: "wm7", DropsOut: 1 << 40}}
		m.SetFileSystems(someFileSystems...)
		m.SetSwapDevices(swap...)
		m.SetClockSync(clock)
		m.SetLogins(logins...)
		m.SetSensors(someSensors...)
		m.SetHardware(hardware)
		m.SetCPUs(cpus...)
		m.SetInterfaces(interfaces...)

		m.SetUID(1000)
		readsAs(tables.FileSystems(m.Client))(t, someFileSystems)
		readsAs(tables.SwapDevices(m.Client))(t, swap)
		readsAs(tables.ClockSync(m.Client))(t, clock)
		readsAs(tables.Logins(m.Client))(t, logins)
		readsAs(sensors.Read(m.Client))(t, someSensors)
		readsAs(tables.HardwareInfo(m.Client))(t, hardware)
		readsAs(tables.CPUs(m.Client))(t, cpus)
		readsAs(tables.Interfaces(m.Client))(t, interfaces)

		readsAs(m.Client.Int("hw.ncpuonline"))(t, 2)
		readsAs(must(tables.MemoryUsage(m.Client)).SwapUsed, nil)(t, 1<<20)
		readsAs(must(tables.NTPTime(m.Client)).MaxError, nil)(t, time.Second)
		for path, want := range map[string]string{"/": "/", "/home": "/home", "/home/tmp/x/": "/home/tmp", "/homer": "/"} {
			readsAs(must(tables.FileSystemAt(m.Client, path)).Path, nil)(t, want)
		}
	})
}

func TestABatteryChangesOneReadingAtATime(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetSensors(someSensors...)
	m.SetBatteries(sensors.Battery{Device: "acpibat0", Present: true, Remaining: sensors.Sensor{Value: 36000}, Full: sensors.Sensor{Value: 144000}})
	b := must(sensors.Batteries(m.Client))[0]
	if level, ok := b.Level(); level != 0.25 || !ok || !b.Present || b.Charging || b.Voltage.State != sensors.Invalid {
		t.Errorf("the level is %v, %t of %+v", level, ok, b)
	}
	for _, change := range []func(){
		func() {}, func() { b.Remaining.Value = 0 }, func() { b.Charging = true }, func() { b.Present = false },
		func() { b.Full.State = sensors.WarningUnder }, func() { b.Full = b.Voltage },
	} {
		change()
		m.SetBatteries(b)
		readsAs(sensors.Batteries(m.Client))(t, []sensors.Battery{b})
	}
	m.SetBatteries()
	readsAs(sensors.Read(m.Client))(t, someSensors)
}

func TestOneFieldOfASensorAloneChanges(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetSensors(someSensors...)
	list := must(sensors.Read(m.Client))
	s := &list[0]
	for _, change := range []func(){
		func() { s.Value = 0 }, func() { s.Value = -0.000001 }, func() { s.CriticalMax = nil }, func() { *s.WarningMax = 0 },
		func() { s.State = sensors.Valid }, func() { s.Name = "" }, func() { s.Kind = sensors.Power },
	} {
		change()
		m.SetSensors(list...)
		readsAs(sensors.Read(m.Client))(t, list)
	}
}

func TestImpossibleFixturesAreRefused(t *testing.T) {
	wantFatal(t, "cannot report 1e+10 as fan", func(m *compattest.Machine) { m.SetSensors(sensors.Sensor{Kind: sensors.Fan, Value: 1e10}) })
	wantFatal(t, "2 TiB", func(m *compattest.Machine) { m.SetSwapDevices(tables.SwapDevice{Size: 2 << 40}) })
	wantFatal(t, "needs a User", func(m *compattest.Machine) { m.SetLogins(tables.Login{}) })
	wantFatal(t, "last CPU", func(m *compattest.Machine) { m.SetCPUs(tables.CPUTimes{Status: tables.CPUOffline}) })
}

func TestADeadServerHangsNoScrape(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := compattest.Boot(t, stock.Options{})
		m.SetFileSystems(someFileSystems...)
		resume, start := m.HangFileSystem("/home"), time.Now()
		readsAs(tables.FileSystems(m.Client))(t, someFileSystems)
		readsAs(time.Since(start), nil)(t, 0)

		// Only the first question waits, and takes a thread.
		calls := m.Calls()
		for range 3 {
			testkit.WantErr(t, "the dead one", testkit.Failure(tables.FileSystemAt(m.Client, "/home")), tables.ErrNotResponding)
		}
		readsAs(time.Since(start), nil)(t, 5*time.Second)
		readsAs(m.Calls()-calls, nil)(t, 1)
		resume()
		synctest.Wait()
		readsAs(must(tables.FileSystemAt(m.Client, "/home")).Size, nil)(t, 3)

		m.HangFileSystem("/homely")
		testkit.WantErr(t, "a local one", testkit.Failure(tables.FileSystems(m.Client)), tables.ErrNotResponding)
	})
}

func TestFaultsMeetTheOtherCalls(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.FailCall(abi.CallSwapctl, abi.EIO, 1)
	testkit.Check(t, testkit.Failure(tables.Logins(m.Client)))
	testkit.WantErr(t, "the first", testkit.Failure(tables.SwapDevices(m.Client)), abi.EIO)
	testkit.Check(t, testkit.Failure(tables.SwapDevices(m.Client)))
	m.Fail("", abi.EPERM, compattest.Always)
	testkit.WantErr(t, "every call", testkit.Failure(sensors.Read(m.Client)), abi.EPERM)
	m.Clear("")
	testkit.Check(t, testkit.Failure(sensors.Read(m.Client)))
	readsAs(m.Calls(), nil)(t, 5)
}

func TestAnotherPortsCallerGetsItsOwnLayout(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetFileSystems(someFileSystems...)
	c := mibinfo.New(m.Kernel.As(compat.Caller{Emulation: &compat.Emulation{Port: abi.I386}}))
	readsAs(tables.FileSystems(c))(t, someFileSystems)
}

func TestUpdatingAProcessCountsNoEndedThread(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetProcesses(compattest.Process{Process: tables.Process{PID: 42}, ThreadList: []tables.Thread{{ID: 1, State: tables.Zombie}, {ID: 2}, {ID: 3}}})
	p := must(tables.FindProcess(m.Client, 42))
	p.Nice = 1
	m.AddProcesses(compattest.Process{Process: p})
	readsAs(tables.FindProcess(m.Client, 42))(t, p)
	readsAs([]int{p.Threads, len(must(tables.Threads(m.Client, 42)))}, nil)(t, []int{2, 2})
}

func TestAStockMachinesRootIsOnItsFirstDisk(t *testing.T) {
	for want, opts := range map[string]stock.Options{"/dev/ld0a": {Release: "9.1"}, "/dev/ld4a": {Port: abi.ARM}, "/dev/wd0a": {Release: "7.99.10"}} {
		readsAs(must(tables.FileSystemAt(compattest.Boot(t, opts).Client, "/")).Source, nil)(t, want)
	}
}

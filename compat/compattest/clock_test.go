package compattest_test

import (
	"fmt"
	"math"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var busy = compattest.Workload{
	CPU: 0.8, System: 0.25, Processes: map[int]float64{42: 0.5},
	Interfaces: map[string]compattest.Traffic{"wm0": {BytesIn: 1e6, PacketsOut: 0.3}},
	Disks:      map[string]compattest.DiskIO{"wd0": {BytesWritten: 1 << 20, Busy: 0.1}},
	Protocols:  map[string]float64{"tcp.accepts": 7}, Forks: 2.5,
}

// server returns a machine whose counters are zero, for the workload busy.
func server(t *testing.T, opts stock.Options) *compattest.Machine {
	m := compattest.Boot(t, opts)
	m.SetCPUs(tables.CPUTimes{}, tables.CPUTimes{})
	m.SetInterfaces(tables.Interface{Name: "wm0", MTU: 1000})
	m.SetDisks(tables.Disk{Name: "wd0"})
	m.SetActivity(tables.Activity{})
	m.SetProtocolCounters(tables.ProtocolStats{Protocol: tables.ProtoTCP})
	m.SetLoad(0, 0, 0)
	m.AddProcesses(compattest.Process{Process: tables.Process{PID: 42, Threads: 2}, Args: []string{"nginx"}})
	return m
}

func uptime(m *compattest.Machine) time.Duration {
	return must(tables.Uptime(m.Client))
}

func wantTenBusySeconds(t *testing.T, m *compattest.Machine) {
	t.Helper()
	c, cpu := m.Client, tables.CPUTimes{User: 6 * time.Second, System: 2 * time.Second, Idle: 2 * time.Second}
	readsAs(tables.CPUs(c))(t, []tables.CPUTimes{cpu, cpu})
	readsAs(tables.Interfaces(c))(t, []tables.Interface{{Index: 1, Name: "wm0", MTU: 1000, BytesIn: 1e7, PacketsIn: 1e4, PacketsOut: 3}})
	readsAs(tables.Disks(c))(t, []tables.Disk{{Name: "wd0", BytesWritten: 10 << 20, Writes: 160, BusyTime: time.Second, WeightedBusyTime: time.Second}})
	readsAs(tables.SystemActivity(c))(t, tables.Activity{Forks: 25})
	readsAs(must(tables.ProtocolCounters(c, tables.ProtoTCP))[0].Counters["accepts"], nil)(t, 70)
	p := m.Process(42)
	times := []time.Duration{p.CPUTime(), p.SystemTime, p.ThreadList[0].CPUTime, p.ThreadList[1].CPUTime}
	readsAs(times, nil)(t, []time.Duration{5e9, 1.25e9, 2.5e9, 2.5e9})
	readsAs(p.Args, nil)(t, []string{"nginx"})
	// 1.6 (1 - e^(-10/60)), and 50 (1 - e^(-10/20))
	if load := must(tables.LoadAverage(c)).One; math.Abs(load-0.2456) > 0.001 || math.Abs(p.CPUPercent-19.67) > 0.06 {
		t.Errorf("the load is %v, and the process is at %v%%", load, p.CPUPercent)
	}
}

func TestAdvance(t *testing.T) {
	for _, opts := range []stock.Options{{}, {Release: "9.1", Port: abi.I386}, {Release: "10.1", Port: abi.ARM}} {
		for _, steps := range []time.Duration{1, 32} {
			m := server(t, opts)
			up, ticks := uptime(m), must(m.Client.Int("kern.hardclock_ticks"))
			for range steps {
				m.Advance(10*time.Second/steps, busy)
			}
			wantTenBusySeconds(t, m)
			readsAs(uptime(m)-up, nil)(t, 10*time.Second)
			readsAs(m.Client.Int("kern.hardclock_ticks"))(t, ticks+1000)
		}
	}
}

func TestNoTimeChangesNothing(t *testing.T) {
	m := server(t, stock.Options{})
	before := storedBytes(m)
	m.Advance(0, busy)
	if diff := cmp.Diff(before, storedBytes(m)); diff != "" || m.Calls() != 0 {
		t.Errorf("%d calls were counted, and the machine has changed:\n%.2000s", m.Calls(), diff)
	}
}

func TestCPUsFollowTheProcessesAndAveragesFall(t *testing.T) {
	m := server(t, stock.Options{})
	m.Advance(time.Hour, compattest.Workload{Processes: map[int]float64{42: 1.5}})
	readsAs(tables.TotalCPU(m.Client))(t, tables.CPUTimes{User: 90 * time.Minute, Idle: 30 * time.Minute})
	readsAs(m.Process(42).CPUPercent, nil)(t, 150)
	m.Advance(24*time.Hour, compattest.Workload{})
	readsAs(tables.LoadAverage(m.Client))(t, tables.Load{})
	readsAs(m.Process(42).CPUPercent, nil)(t, 0)
}

func TestAFileSystemFillsAndEmpties(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetFileSystems(tables.FileSystem{Path: "/var", Size: 1000, Free: 500, Available: 450})
	for _, step := range []struct{ rate, free, available float64 }{{10, 400, 350}, {38, 20, 0}, {10, 0, 0}, {-10, 100, 50}, {-1e15, 1000, 950}} {
		m.Advance(10*time.Second, compattest.Workload{FileSystems: map[string]float64{"/var": step.rate}})
		f := must(tables.FileSystems(m.Client))[0]
		readsAs([]float64{float64(f.Free), float64(f.Available)}, nil)(t, []float64{step.free, step.available})
	}
}

func TestAnOfflineCPUIdlesAndALooseClockAges(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetCPUs(tables.CPUTimes{}, tables.CPUTimes{Status: tables.CPUOffline})
	for synchronized, want := range map[bool]time.Duration{false: 5 * time.Millisecond, true: 0} {
		m.SetClockSync(tables.TimeSync{Synchronized: synchronized})
		m.Advance(10*time.Second, compattest.Workload{CPU: 1})
		readsAs(must(tables.ClockSync(m.Client)).MaxError, nil)(t, want)
	}
	readsAs(tables.CPUs(m.Client))(t, []tables.CPUTimes{{User: 20 * time.Second}, {Idle: 20 * time.Second, Status: tables.CPUOffline}})
}

func TestRunFollowsTheClockOfABubble(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := server(t, stock.Options{})
		up, start := uptime(m), time.Now()
		m.Run(busy)
		var monitors sync.WaitGroup
		for range 3 {
			monitors.Go(func() {
				for second := range uint64(10) {
					time.Sleep(time.Second)
					readsAs(must(tables.Interfaces(m.Client))[0].BytesIn, nil)(t, 1e6*(second+1))
				}
			})
		}
		monitors.Wait()
		wantTenBusySeconds(t, m)
		readsAs(time.Since(must(tables.BootTime(m.Client))), nil)(t, up+10*time.Second)
		if born := m.Process(1).Start; born.After(start) || born.Before(start.Add(-time.Minute)) {
			t.Errorf("init started at %v, and it is %v", born, start)
		}

		// A reset counts from when it is made, and a new workload too.
		time.Sleep(time.Minute)
		m.SetCPUs(tables.CPUTimes{})
		m.RemoveProcesses(42)
		time.Sleep(5 * time.Second)
		m.Run(compattest.Workload{})
		time.Sleep(time.Second)
		readsAs(tables.TotalCPU(m.Client))(t, tables.CPUTimes{User: 3 * time.Second, System: time.Second, Idle: 2 * time.Second})
	})
}

func TestRunKeepsABootTimeThatWasSet(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := compattest.Boot(t, stock.Options{})
		m.SetBootTime(time.Now().Add(-time.Hour))
		m.Run(compattest.Workload{})
		time.Sleep(time.Hour)
		readsAs(uptime(m), nil)(t, 2*time.Hour)
	})
}

func TestATreeLiteralAdvances(t *testing.T) {
	m := compattest.Tree(t, abi.ARM, compattest.Values{"hw.ncpu": compat.Int(1)})
	m.SetDisks(tables.Disk{Name: "sd0"})
	m.Advance(time.Second, compattest.Workload{Disks: map[string]compattest.DiskIO{"sd0": {Reads: 3}}})
	readsAs(tables.Disks(m.Client))(t, []tables.Disk{{Name: "sd0", Reads: 3}})
}

func TestWhatASnapshotLeftOutStaysLeftOut(t *testing.T) {
	img, _, err := snapshot.Capture(server(t, stock.Options{}).Kernel, snapshot.CaptureOptions{})
	testkit.Check(t, err)
	m := compattest.New(t, must(compat.Restore(img, compat.Options{})))
	m.Advance(time.Second, busy)
	m.AddProcesses(m.Process(42))
	m.SetProcesses(wrap(must(tables.Processes(m.Client)))...)
	testkit.WantErr(t, "arguments", testkit.Failure(tables.Args(m.Client, 42)), compat.ErrLeftOut)
}

func TestAWorkloadThatCannotBeFailsTheTest(t *testing.T) {
	for want, w := range map[string]compattest.Workload{
		"CPU is 80, which is not from 0 to 1": {CPU: 80},
		"System is NaN":                       {System: math.NaN()},
		"no living process 42":                {Processes: map[int]float64{42: 0.5}},
		"use 0.5 CPUs, and only 0.1 are busy": {CPU: 0.1, Processes: map[int]float64{1: 0.5}},
		"use 2 CPUs, and only 1 are busy":     {Processes: map[int]float64{1: 2}},
		"no interface wm9: SetInterfaces":     {Interfaces: map[string]compattest.Traffic{"wm9": {}}},
		"an amount of lo0 is -1":              {Interfaces: map[string]compattest.Traffic{"lo0": {BytesIn: -1}}},
		"no drive sd9":                        {Disks: map[string]compattest.DiskIO{"sd9": {}}},
		"no counter tcp.acepts":               {Protocols: map[string]float64{"tcp.acepts": 1}},
	} {
		wantFatal(t, want, func(m *compattest.Machine) { m.Advance(time.Second, w) })
	}
	wantFatal(t, "backwards", func(m *compattest.Machine) { m.Advance(-1, compattest.Workload{}) })
}

func ExampleMachine_Advance() {
	t := new(testing.T) // a test has its own
	m := compattest.Boot(t, stock.Options{})
	m.SetInterfaces(tables.Interface{Name: "wm0"})
	m.AddProcesses(compattest.Process{Process: tables.Process{PID: 42}})
	before, _ := tables.TotalCPU(m.Client)

	m.Advance(10*time.Second, compattest.Workload{
		CPU:        0.8,
		Interfaces: map[string]compattest.Traffic{"wm0": {BytesIn: 1e6}},
		Processes:  map[int]float64{42: 0.5},
	})

	after, _ := tables.TotalCPU(m.Client)
	interfaces, _ := tables.Interfaces(m.Client)
	p, _ := tables.FindProcess(m.Client, 42)
	fmt.Println(after.Idle-before.Idle, interfaces[0].BytesIn, p.CPUTime())
	// Output: 2s 10000000 5s
}

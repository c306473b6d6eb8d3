package tables_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"strings"
	"sync"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

func process(p tables.Process, args ...string) compattest.Process {
	return compattest.Process{Process: p, Args: args}
}

// crowd returns processes with the pids 1 to count.
func crowd(count int) []compattest.Process {
	procs := make([]compattest.Process, count)
	for i := range procs {
		procs[i].PID = i + 1
	}
	return procs
}

func pids(procs []tables.Process) []int {
	return each(procs, func(p tables.Process) int { return p.PID })
}

func TestFilters(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetProcesses(
		process(tables.Process{PID: 5, UID: 1<<31 + 7, RealUID: 8, GID: 9, ProcessGroup: 5, Session: 5}),
		process(tables.Process{PID: 6, UID: 8, RealUID: 9, GID: 8, ProcessGroup: 6, Session: 5}),
	)
	for f, want := range map[tables.Filter][]int{
		{}: {5, 6}, tables.ByPID(6): {6}, tables.ByPID(7): nil, tables.ByPID(-1): nil, tables.ByUser(1<<31 + 7): {5}, tables.ByUser(8): {6},
		tables.ByRealUser(8): {5}, tables.ByGroup(8): {6}, tables.ByProcessGroup(5): {5}, tables.BySession(5): {5, 6},
	} {
		equal(t, pids(must(tables.SelectProcesses(m.Client, f))(t)), want)
	}
}

func TestTheRepeatedTableIsOneCall(t *testing.T) {
	for _, count := range []int{3, 3000} {
		m := compattest.Boot(t, stock.Options{})
		m.SetProcesses(crowd(count)...)
		must(tables.Processes(m.Client))(t)
		before := m.Calls()
		plain := must(tables.Processes(m.Client))(t)
		between := m.Calls()
		raw := must(tables.RawProcesses(m.Client, tables.Filter{}, nil))(t)
		equal(t, []int{len(plain), len(raw), between - before, m.Calls() - between}, []int{count, count, 1, 1})
	}
}

func TestReusedRecordsAllocateNothing(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetProcesses(crowd(500)...)
	wantNoAllocations(t, mibinfo.New(m.Kernel))
}

func wantNoAllocations(t *testing.T, c *mibinfo.Client) {
	t.Helper()
	raws, limit := must(tables.RawProcesses(c, tables.Filter{}, nil))(t), 0.0
	if testkit.Race {
		limit = 4
	}
	allocs := testing.AllocsPerRun(20, func() { raws, _ = tables.RawProcesses(c, tables.Filter{}, raws) })
	if allocs > limit || len(raws) == 0 {
		t.Errorf("%v allocations for %d processes", allocs, len(raws))
	}
}

// Another release's records are shorter or longer than ours.
func TestRecordsOfOtherSizes(t *testing.T) {
	for _, size := range []int{632, 800} {
		m := compattest.Boot(t, stock.Options{})
		m.SetProcesses(process(tables.Process{PID: 1, Name: "a", Virtual: 8192}), process(tables.Process{PID: 2, Name: "b", Virtual: 8192}))
		must(tables.Processes(m.Client))(t) // which leaves a used buffer behind
		rows := m.Kernel.Tables()["kern.proc2"]
		for i := range rows {
			rows[i].Data = append(rows[i].Data, strings.Repeat("\xff", 200)...)[:size]
		}
		testkit.Check(t, m.Kernel.SetTables(map[string][]compat.Row{"kern.proc2": rows}))
		virtual := map[int]int{632: 0, 800: 8192}[size] // the last member
		got := each(must(tables.Processes(m.Client))(t), func(p tables.Process) string { return fmt.Sprint(p.Name, p.Virtual) })
		equal(t, got, []string{fmt.Sprint("a", virtual), fmt.Sprint("b", virtual)})
	}
}

func TestAGoneProcessIsToldByEveryTable(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.AddProcesses(
		process(tables.Process{PID: 70, State: tables.Zombie}),
		compattest.Process{Process: tables.Process{PID: 71}, Executable: "/a", WorkingDir: "/", MemoryMap: []tables.Mapping{{}}},
	)
	c := m.Client
	for _, pid := range []int{70, 9999, -2, math.MaxInt32, math.MaxInt, math.MinInt} {
		for _, err := range []error{
			testkit.Failure(tables.Args(c, pid)), testkit.Failure(tables.Environ(c, pid)), testkit.Failure(tables.Executable(c, pid)),
			testkit.Failure(tables.WorkingDir(c, pid)), testkit.Failure(tables.Threads(c, pid)), testkit.Failure(tables.Files(c, pid)),
			testkit.Failure(tables.MemoryMap(c, pid)), testkit.Failure(tables.Limits(c, pid)),
		} {
			if _, named := errors.AsType[*mibinfo.Error](err); !named || !errors.Is(err, tables.ErrProcessGone) || !errors.Is(err, abi.ESRCH) {
				t.Errorf("pid %d: %v", pid, err)
			}
		}
	}
	equal(t, must(tables.FindProcess(c, 70))(t).State, tables.Zombie)
}

func TestTheKernelsOwnProcessHasNoArgumentsOrFiles(t *testing.T) {
	c := compattest.Boot(t, stock.Options{}).Client
	equal(t, must(tables.Args(c, 0))(t), nil)
	equal(t, must(tables.Files(c, 0))(t), nil) // the kernel answers with everyone's
}

func TestArgumentsComeWhole(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	for _, args := range [][]string{{"a", "", "b", ""}, {""}, {strings.Repeat("x", 8<<10-1), "next"}, {"a", strings.Repeat("y", 200_000)}} {
		m.SetProcesses(process(tables.Process{PID: 9}, args...))
		equal(t, must(tables.Args(m.Client, 9))(t), args)
	}
}

func TestAnotherUsersEnvironmentIsPrivate(t *testing.T) {
	m := compattest.Boot(t, stock.Options{Release: "7.99.10"})
	m.SetUID(24)
	wantError(t, testkit.Failure(tables.Environ(m.Client, 388)), fs.ErrPermission)
	equal(t, len(must(tables.Environ(m.Client, 451))(t)), 2)
}

func TestAProcessWithoutAPathIsNotAnOldRelease(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.AddProcesses(compattest.Process{Process: tables.Process{PID: 9}, Executable: "/bin/a"})
	if _, err := tables.Executable(m.Client, 0); !errors.Is(err, fs.ErrNotExist) || errors.Is(err, tables.ErrNotInRelease) {
		t.Errorf("got %v", err)
	}
}

func TestLongTablesOfOneProcess(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetProcesses(compattest.Process{
		Process: tables.Process{PID: 9, Threads: 700}, Files: make([]tables.File, 800), MemoryMap: make([]tables.Mapping, 900),
	})
	c := m.Client
	equal(t, []int{len(must(tables.Threads(c, 9))(t)), len(must(tables.Files(c, 9))(t)), len(must(tables.MemoryMap(c, 9))(t))}, []int{700, 800, 900})
}

func TestALimitThatTheKernelLacksIsUnlimited(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.Fail("proc.curproc.rlimit.maxlwp", abi.ENOENT, compattest.Always)
	limits := must(tables.Limits(m.Client, tables.Self))(t)
	equal(t, limits[abi.RLIMIT_NTHR], tables.Limit{Name: "maxlwp", Soft: tables.Unlimited, Hard: tables.Unlimited})
	for _, limit := range limits[:abi.RLIMIT_NTHR] {
		equal(t, must(m.Client.Uint("proc.curproc.rlimit."+limit.Name+".soft"))(t), limit.Soft)
	}
}

func TestReadsWhileProcessesComeAndGo(t *testing.T) {
	m := compattest.Boot(t, stock.Options{Release: "7.99.10"})
	var group sync.WaitGroup
	for pid := 1000; pid < 1008; pid++ {
		group.Go(func() {
			for range 10 {
				m.AddProcesses(process(tables.Process{PID: pid}, "worker"))
				procs, err := tables.Processes(m.Client)
				args, argsErr := tables.Args(m.Client, pid)
				if err != nil || argsErr != nil || len(procs) < 7 || len(args) != 1 {
					t.Errorf("%d processes, %q: %v, %v", len(procs), args, err, argsErr)
				}
				m.RemoveProcesses(pid)
			}
		})
	}
	group.Wait()
}

func BenchmarkRawProcesses(b *testing.B) {
	m := compattest.Boot(b, stock.Options{})
	m.SetProcesses(crowd(500)...)
	c := mibinfo.New(m.Kernel)
	var raws []abi.KinfoProc2
	b.ReportAllocs()
	for b.Loop() {
		raws, _ = tables.RawProcesses(c, tables.Filter{}, raws)
	}
}

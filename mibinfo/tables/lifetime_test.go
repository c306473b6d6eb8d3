package tables_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// A processReader reads one table of a process, and returns how much it got.
type processReader struct {
	name, node string
	read       func(c *mibinfo.Client, pid int) (int, error)
}

func lengthOf[T any](read func(*mibinfo.Client, int) ([]T, error)) func(*mibinfo.Client, int) (int, error) {
	return func(c *mibinfo.Client, pid int) (int, error) {
		rows, err := read(c, pid)
		return len(rows), err
	}
}

func pathLength(read func(*mibinfo.Client, int) (string, error)) func(*mibinfo.Client, int) (int, error) {
	return func(c *mibinfo.Client, pid int) (int, error) {
		path, err := read(c, pid)
		return len(path), err
	}
}

var processReaders = []processReader{
	{"Args", "kern.proc_args", lengthOf(tables.Args)}, {"Environ", "kern.proc_args", lengthOf(tables.Environ)},
	{"Executable", "kern.proc_args", pathLength(tables.Executable)}, {"WorkingDir", "kern.proc_args", pathLength(tables.WorkingDir)},
	{"Threads", "kern.lwp", lengthOf(tables.Threads)}, {"Files", "kern.file2", lengthOf(tables.Files)},
	{"MemoryMap", "vm.proc", lengthOf(tables.MemoryMap)}, {"Limits", "proc", lengthOf(tables.Limits)},
}

// whole is a process that has a row in every table.
func whole(pid int, flags int32) compattest.Process {
	return compattest.Process{
		Process: tables.Process{PID: pid, Raw: abi.KinfoProc2{Flag: flags}}, Args: []string{"a"}, Environ: []string{"A=b"},
		Executable: "/bin/a", WorkingDir: "/", Files: []tables.File{{}}, MemoryMap: []tables.Mapping{{}},
	}
}

func TestFault21AnExitingProcessHasManyErrnos(t *testing.T) {
	for _, r := range processReaders {
		for _, errno := range []abi.Errno{abi.EFAULT, abi.EAGAIN, abi.EBUSY, abi.ESRCH} {
			m := compattest.Boot(t, stock.Options{})
			m.SetProcesses(whole(41, 0), whole(42, abi.P_WEXIT))
			m.Fail(r.node, errno, 1)
			if n, err := r.read(m.Client, 41); n == 0 || err != nil {
				t.Errorf("%s, a passing %v: %d, %v", r.name, errno, n, err)
			}
			m.Fail(r.node, errno, compattest.Always)
			if _, err := r.read(m.Client, 42); !errors.Is(err, tables.ErrProcessGone) || errno != abi.ESRCH && errors.Is(err, errno) {
				t.Errorf("%s of an exiting process, %v: %v", r.name, errno, err)
			}
		}
	}
}

// During exec, kern.lwp says ESRCH and kern.file2 has no rows.
func TestAProcessInExecIsNotGone(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetProcesses(whole(42, 0))
	m.Fail("kern.lwp", abi.ESRCH, 4)
	m.Fail("kern.proc_args", abi.EBUSY, 4)
	equal(t, len(must(tables.Threads(m.Client, 42))(t)), 1)

	m.SetProcesses(process(tables.Process{PID: 42}))
	m.After("kern.proc_args", func() { m.SetProcesses(whole(42, 0)) })
	m.Fail("kern.proc_args", abi.EBUSY, 1)
	equal(t, len(must(tables.Files(m.Client, 42))(t)), 1)
}

func TestEveryReaderTakesSelf(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	self := whole(42, 0)
	self.Self = true
	m.SetProcesses(process(tables.Process{PID: 41, PPID: 42}), self, whole(43, 0))
	recorded := trace.NewRecorder(m.Kernel.As(compat.Caller{PID: 43}), 0)
	for pid, c := range map[int]*mibinfo.Client{42: m.Client, 43: mibinfo.New(recorded)} {
		equal(t, must(tables.FindProcess(c, tables.Self))(t).PID, pid)
		equal(t, must(tables.Files(c, tables.Self))(t)[0].PID, pid)
		for _, r := range processReaders {
			if n, err := r.read(c, tables.Self); n == 0 || err != nil {
				t.Errorf("%s: %d, %v", r.name, n, err)
			}
		}
	}
	equal(t, pids(must(tables.Children(m.Client, tables.Self))(t)), []int{41})
	equal(t, must(tables.Children(m.Client, 41))(t), nil)
	wantError(t, testkit.Failure(tables.Children(m.Client, 44)), tables.ErrProcessGone)
}

// The rows are as NetBSD 11 gives them.
func TestNothingIsLeftFromTheRowBefore(t *testing.T) {
	const hashOfNull = 0x1234
	first := tables.Process{PID: 1, WaitChannel: "select", Start: time.Unix(100, 0), UserTime: time.Second, Resident: 4096, MinorFaults: 5}
	first.Raw.Addr, first.Raw.Tracep = 0x1000, hashOfNull
	inExec, exiting, running := first, first, first
	inExec.PID, inExec.State = 2, tables.Runnable
	exiting.PID, exiting.State = 3, tables.Zombie
	running.PID, running.State, running.Raw.Addr = 4, tables.Running, 0x2000
	// These are alike by chance.
	twin := first
	twin.PID, twin.State, twin.Raw.Addr = 5, tables.Runnable, hashOfNull
	other := twin
	other.PID = 6

	m := compattest.Boot(t, stock.Options{Release: "7.99.10"})
	m.SetProcesses(process(first), process(inExec), process(exiting), process(running), process(twin), process(other))
	const own, none = "false 1s 4096 5", "true 0s 0 0"
	equal(t, each(must(tables.Processes(m.Client))(t), func(p tables.Process) string {
		return fmt.Sprint(p.WaitChannel, ":", p.Start.IsZero(), p.CPUTime(), p.Resident, p.MinorFaults)
	}), []string{"select:" + own, ":" + none, ":" + none, ":" + own, ":" + own, ":" + own})
	equal(t, must(tables.RawProcesses(m.Client, tables.Filter{}, nil))(t)[1].Vm_rssize, 0)
}

// limited is a kernel whose vm.proc refuses a large buffer.
type limited struct {
	*compat.Kernel
	limit int
}

func (l limited) Sysctl(r abi.Request) (int, error) {
	if len(r.Old) > l.limit {
		return len(r.Old), abi.E2BIG
	}
	return l.Kernel.Sysctl(r)
}

func TestMemoryMapFitsUnderTheKernelsLimit(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	for limit, most := range map[int]int{10 << 20: 9295, 1 << 20: 929} {
		c := mibinfo.New(limited{m.Kernel, limit})
		m.SetProcesses(compattest.Process{Process: tables.Process{PID: 9}, MemoryMap: make([]tables.Mapping, most)})
		equal(t, len(must(tables.MemoryMap(c, 9))(t)), most)
		m.SetProcesses(compattest.Process{Process: tables.Process{PID: 9}, MemoryMap: make([]tables.Mapping, most+1)})
		wantError(t, testkit.Failure(tables.MemoryMap(c, 9)), abi.ENOMEM)
	}
}

func TestTerminalNames(t *testing.T) {
	// The majors are those of amd64.
	c := mibinfo.New(recorded(t, "11.0_RC6-amd64"))
	for device, want := range map[uint64]string{
		abi.Mkdev(5, 300): "pts/300", abi.Mkdev(0, 0): "console", abi.Mkdev(0, 1): "constty", abi.Mkdev(8, 1): "tty01",
		abi.Mkdev(47, 2): "ttyE2", abi.Mkdev(4000, 7): "4000,7",
	} {
		equal(t, must(tables.TerminalName(c, tables.Process{TTY: device, HasTTY: true}))(t), want)
	}
	equal(t, must(tables.TerminalName(c, tables.Process{}))(t), "")
}

package tables_test

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// These tests do something, and look for it in the tables.

// childRole makes this program a child of a test: "exit" does so at once, and "wait" reads its input first.
const childRole = "TABLES_TEST_CHILD"

func init() {
	switch os.Getenv(childRole) {
	case "wait":
		_, _ = os.Stdin.Read(make([]byte, 1))
		fallthrough
	case "exit":
		syscall.Exit(0)
	}
}

// startChild does without os/exec, which waits with a system call that 7.99.10 lacks.
func startChild(t *testing.T, role string, attr *syscall.SysProcAttr, files ...*os.File) int {
	fds := each(files, (*os.File).Fd)
	return must(syscall.ForkExec(os.Args[0], []string{"child"}, &syscall.ProcAttr{Env: []string{childRole + "=" + role}, Files: fds, Sys: attr}))(t)
}

func reap(t *testing.T, pid int) { must(syscall.Wait4(pid, nil, 0, nil))(t) }

// waitingChild starts a child that lasts as long as the test. Its files start at descriptor 3.
func waitingChild(t *testing.T, attr *syscall.SysProcAttr, files ...*os.File) int {
	input, feed, err := os.Pipe()
	testkit.Check(t, err)
	defer input.Close()
	pid := startChild(t, "wait", attr, append([]*os.File{input, os.Stdout, os.Stderr}, files...)...)
	t.Cleanup(func() {
		testkit.Check(t, feed.Close())
		reap(t, pid)
	})
	// The child's start returns in the middle of its exec, when the kernel tells little of it.
	for tries := 0; tries < 5000 && must(tables.FindProcess(host, pid))(t).Start.IsZero(); tries++ {
		time.Sleep(time.Millisecond)
	}
	return pid
}

func TestHostUsageAgreesWithGetrusage(t *testing.T) {
	reap(t, startChild(t, "exit", nil))
	memory := must(unix.Mmap(-1, 0, 32<<20, unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE))(t)
	clear(memory) // these faults are minor
	testkit.Check(t, unix.Munmap(memory))

	var before, after, children unix.Rusage
	testkit.Check(t, errors.Join(unix.Getrusage(unix.RUSAGE_CHILDREN, &children), unix.Getrusage(unix.RUSAGE_SELF, &before)))
	p := must(tables.FindProcess(host, tables.Self))(t)
	testkit.Check(t, unix.Getrusage(unix.RUSAGE_SELF, &after))
	for name, n := range map[string][3]int64{
		"MinorFaults":         {int64(before.Minflt), int64(p.MinorFaults), int64(after.Minflt)},
		"MajorFaults":         {int64(before.Majflt), int64(p.MajorFaults), int64(after.Majflt)},
		"VoluntarySwitches":   {int64(before.Nvcsw), int64(p.VoluntarySwitches), int64(after.Nvcsw)},
		"InvoluntarySwitches": {int64(before.Nivcsw), int64(p.InvoluntarySwitches), int64(after.Nivcsw)},
		"BlockReads":          {int64(before.Inblock), int64(p.BlockReads), int64(after.Inblock)},
		"BlockWrites":         {int64(before.Oublock), int64(p.BlockWrites), int64(after.Oublock)},
		"MaxResident":         {int64(before.Maxrss), int64(p.MaxResident >> 10), int64(after.Maxrss)},
	} {
		if n[1] < n[0] || n[1] > n[2] {
			t.Errorf("%s is %d, but getrusage says %d before and %d after", name, n[1], n[0], n[2])
		}
	}
	equal(t, p.ChildTime, time.Duration(children.Utime.Nano()+children.Stime.Nano()))
}

func TestHostCPUTimeNeverFalls(t *testing.T) {
	var last time.Duration
	for range 500 {
		now := must(tables.FindProcess(host, tables.Self))(t).CPUTime()
		if now < last {
			t.Fatalf("it fell from %v to %v", last, now)
		}
		last = now
	}
}

func TestHostTellsAChildsIDs(t *testing.T) {
	testkit.NeedGuestRoot(t)
	pid := waitingChild(t, &syscall.SysProcAttr{Setpgid: true, Credential: &syscall.Credential{Uid: 11, Gid: 12, Groups: []uint32{13, 14}}})
	testkit.Check(t, unix.Setpriority(unix.PRIO_PROCESS, pid, 7))
	children := must(tables.Children(host, tables.Self))(t)
	equal(t, pids(children), []int{pid})
	p := children[0]
	equal(t, fmt.Sprint(p.UID, p.RealUID, p.SavedUID, p.GID, p.RealGID, p.SavedGID, p.Groups, p.Nice, p.ProcessGroup, p.Session),
		fmt.Sprint("11 11 11 12 12 12 [13 14] 7 ", pid, must(unix.Getsid(0))(t)))

	// Only the effective ids change.
	testkit.Check(t, errors.Join(syscall.Setegid(22), syscall.Seteuid(21)))
	p, err := tables.FindProcess(host, tables.Self)
	testkit.Check(t, errors.Join(syscall.Seteuid(0), syscall.Setegid(0), err))
	equal(t, fmt.Sprint(p.UID, p.RealUID, p.SavedUID, p.GID, p.RealGID, p.SavedGID), "21 0 0 22 0 0")
}

func TestHostNamesATerminal(t *testing.T) {
	testkit.NeedGuestRoot(t)
	drivers := must(tables.Drivers(host))(t)
	open := func(driver string) *os.File {
		i := slices.IndexFunc(drivers, func(d tables.Driver) bool { return d.Name == driver })
		if i < 0 {
			t.Skip("the kernel has no driver ", driver)
		}
		path := filepath.Join(t.TempDir(), driver)
		testkit.Check(t, unix.Mknod(path, unix.S_IFCHR|0o600, int(abi.Mkdev(uint32(drivers[i].CharMajor), 9))))
		file := must(os.OpenFile(path, os.O_RDWR|unix.O_NOCTTY, 0))(t)
		t.Cleanup(func() { file.Close() })
		return file
	}
	open("ptc")
	terminal := open("pts")
	var opened unix.Stat_t
	testkit.Check(t, unix.Fstat(int(terminal.Fd()), &opened))
	pid := waitingChild(t, &syscall.SysProcAttr{Setsid: true, Setctty: true, Ctty: 3}, terminal)
	p := must(tables.FindProcess(host, pid))(t)
	if name := must(tables.TerminalName(host, p))(t); name != "pts/9" || uint32(p.TTY) != uint32(opened.Rdev) { // kern.proc2 has 32 bits for it
		t.Errorf("device %#x was opened, and the terminal is %q: %+v", opened.Rdev, name, p)
	}
}

func TestHostCountsForks(t *testing.T) {
	before := must(tables.SystemActivity(host))(t)
	for range 3 {
		reap(t, startChild(t, "exit", nil))
	}
	time.Sleep(30 * time.Millisecond) // the counts are renewed once a tick
	after := must(tables.SystemActivity(host))(t)
	if forks := after.Forks - before.Forks; forks < 3 || os.Getenv("NBVM") != "" && forks != 3 ||
		after.PageFaults < before.PageFaults+30 || after.ContextSwitches < before.ContextSwitches+3 || after.SystemCalls < before.SystemCalls+30 {
		t.Errorf("before %+v\nafter %+v", before, after)
	}
	if cpu := must(tables.CPUInfo(host))(t); cpu.Model == "" {
		t.Errorf("%+v", cpu)
	}
}

func TestHostJoinsSocketsToProcessesOrSaysWhyNot(t *testing.T) {
	listener := must(net.ListenTCP("tcp4", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}))(t)
	defer listener.Close()
	file := must(listener.File())(t)
	want := []tables.Owner{{PID: os.Getpid(), FD: ownFile(t, listener).FD}, {PID: waitingChild(t, nil, file), FD: 3}}
	testkit.Check(t, file.Close())
	must(tables.Args(host, want[1].PID))(t) // its exec is over

	sockets, err := tables.SocketOwners(host, tables.TCP4)
	if os.Geteuid() != 0 && ownFile(t, listener).SocketID == 0 {
		wantError(t, err, tables.ErrAddressesHidden)
		return
	}
	testkit.Check(t, err)
	i := slices.IndexFunc(sockets, func(s tables.OwnedSocket) bool { return s.Local == listener.Addr().(*net.TCPAddr).AddrPort() })
	if i < 0 || len(sockets[i].Owners) != 2 || !slices.Contains(sockets[i].Owners, want[0]) || !slices.Contains(sockets[i].Owners, want[1]) {
		t.Errorf("want %v in %+v", want, sockets)
	}
}

func TestHostShortLivedChildren(t *testing.T) {
	reads := 0
	for range 15 {
		pid := startChild(t, "exit", nil, os.Stdin, os.Stdout, os.Stderr)
		for gone := false; !gone; reads++ {
			r := processReaders[reads%len(processReaders)]
			n, err := r.read(host, pid)
			if gone = errors.Is(err, tables.ErrProcessGone); !gone && !errors.Is(err, tables.ErrNotInRelease) && (err != nil || n == 0) {
				t.Fatalf("%s: %d, %v", r.name, n, err)
			}
			wantNothingShared(t, must(tables.Processes(host))(t))
		}
		reap(t, pid)
	}
	t.Log(reads, "reads")
}

func wantNothingShared(t *testing.T, procs []tables.Process) {
	for i, p := range procs {
		if p.WaitChannel != "" && p.State != tables.Sleeping && p.State != tables.Stopped ||
			i > 0 && !p.Start.IsZero() && p.Start.Equal(procs[i-1].Start) && p.CPUTime() == procs[i-1].CPUTime() {
			t.Fatalf("row %d has what is another's: %+v", i, procs)
		}
	}
}

// Setting the clock moves the boot, and not a process's start.
func TestHostFault23StartBeforeTheBoot(t *testing.T) {
	testkit.NeedGuestRoot(t)
	step := func(d time.Duration) {
		now := unix.NsecToTimeval(time.Now().Add(d).UnixNano())
		testkit.Check(t, unix.Settimeofday(&now))
	}
	boot, start := must(tables.BootTime(host))(t), must(tables.FindProcess(host, tables.Self))(t).Start
	step(time.Hour)
	defer step(-time.Hour)
	equal(t, must(tables.BootTime(host))(t).Sub(boot).Round(time.Minute), time.Hour)
	equal(t, must(tables.FindProcess(host, tables.Self))(t).Start, start)
}

func TestHostMemoryMapOfManyMappings(t *testing.T) {
	const count = 9000
	if _, err := tables.MemoryMap(host, tables.Self); errors.Is(err, tables.ErrNotInRelease) {
		t.Skip(err)
	}
	page := os.Getpagesize()
	memory := must(unix.Mmap(-1, 0, count*page, unix.PROT_READ, unix.MAP_ANON|unix.MAP_PRIVATE))(t)
	defer unix.Munmap(memory)
	for i := 0; i < count; i += 2 {
		testkit.Check(t, unix.Mprotect(memory[i*page:][:page], unix.PROT_NONE))
	}
	if mappings := must(tables.MemoryMap(host, tables.Self))(t); len(mappings) < count {
		t.Errorf("%d mappings", len(mappings))
	}
}

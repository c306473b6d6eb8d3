package tables_test

import (
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
	"github.com/nbsysctl/nbsysctl/unix"
)

// These tests hold the tables against what other system calls say.

var (
	host         = mibinfo.Default()
	startEnviron = os.Environ()
)

func TestHostFindsThisProcess(t *testing.T) {
	pid := os.Getpid()
	p := must(tables.FindProcess(host, pid))(t)
	name := filepath.Base(os.Args[0])
	equal(t, []any{p.PPID, p.ProcessGroup, int(p.UID), int(p.RealGID), p.Name, p.System},
		[]any{os.Getppid(), syscall.Getpgrp(), os.Geteuid(), os.Getgid(), name[:min(len(name), abi.MAXCOMLEN)], false})
	if boot := must(tables.BootTime(host))(t); p.Start.Before(boot.Add(-time.Second)) || p.Start.After(time.Now().Add(time.Second)) {
		t.Errorf("started at %v, booted at %v", p.Start, boot)
	}
	if p.Resident < 1<<20 || p.Resident > p.Virtual || p.UserTime+p.SystemTime <= 0 {
		t.Errorf("%d bytes resident of %d, times %v and %v", p.Resident, p.Virtual, p.UserTime, p.SystemTime)
	}
	for _, f := range []tables.Filter{{}, tables.ByUser(p.UID), tables.ByRealUser(p.RealUID), tables.ByGroup(p.GID), tables.ByProcessGroup(p.ProcessGroup), tables.BySession(p.Session)} {
		if got := pids(must(tables.SelectProcesses(host, f))(t)); !slices.Contains(got, pid) {
			t.Errorf("filter %v gives %v", f, got)
		}
	}
	equal(t, must(tables.Args(host, pid))(t), os.Args)
	equal(t, must(tables.Args(host, tables.Self))(t), os.Args)
	equal(t, must(tables.FindProcess(host, tables.Self))(t).PID, pid)
	equal(t, must(tables.Environ(host, pid))(t), startEnviron)
	if threads := must(tables.Threads(host, pid))(t); !slices.ContainsFunc(threads, func(th tables.Thread) bool { return th.State == tables.Running }) {
		t.Errorf("none of %d threads runs", len(threads))
	}
	var want syscall.Rlimit
	testkit.Check(t, syscall.Getrlimit(syscall.RLIMIT_NOFILE, &want))
	for _, who := range []int{pid, tables.Self} {
		equal(t, must(tables.Limits(host, who))(t)[abi.RLIMIT_NOFILE], tables.Limit{Name: "descriptors", Soft: want.Cur, Hard: want.Max})
	}
}

func TestHostHasPathsOrSaysWhyNot(t *testing.T) {
	revision := must(host.Int("kern.osrevision"))(t)
	for _, test := range []struct {
		since int64
		check func() (bool, error)
	}{
		{800_000_000, func() (bool, error) {
			path, err := tables.Executable(host, tables.Self)
			return filepath.Base(path) == filepath.Base(os.Args[0]), err
		}},
		{800_000_000, func() (bool, error) {
			pc, _, _, _ := runtime.Caller(0)
			mappings, err := tables.MemoryMap(host, os.Getpid())
			return slices.ContainsFunc(mappings, func(m tables.Mapping) bool { return m.Executable && m.Start <= uint64(pc) && uint64(pc) < m.End }), err
		}},
		{900_000_000, func() (bool, error) {
			dir, err := tables.WorkingDir(host, os.Getpid())
			return dir == must(syscall.Getwd())(t), err
		}},
	} {
		if right, err := test.check(); revision < test.since {
			wantError(t, err, tables.ErrNotInRelease)
		} else if !right || err != nil {
			t.Errorf("a table of %d is wrong: %v", test.since, err)
		}
	}
}

func TestHostTellsAZombie(t *testing.T) {
	pid := must(syscall.ForkExec(os.Args[0], []string{"child", "-test.list=^$"}, nil))(t)
	for deadline := time.Now().Add(time.Minute); must(tables.FindProcess(host, pid))(t).State != tables.Zombie; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the child does not exit")
		}
	}
	for _, err := range []error{testkit.Failure(tables.Args(host, pid)), testkit.Failure(tables.Files(host, pid))} {
		wantError(t, err, tables.ErrProcessGone)
	}
	must(syscall.Wait4(pid, nil, 0, nil))(t)
	for _, err := range []error{testkit.Failure(tables.FindProcess(host, pid)), testkit.Failure(tables.Threads(host, pid)), testkit.Failure(tables.Limits(host, pid))} {
		if !errors.Is(err, tables.ErrProcessGone) || !errors.Is(err, syscall.ESRCH) {
			t.Errorf("got %v", err)
		}
	}
	equal(t, must(tables.Args(host, 0))(t), nil)
	equal(t, must(tables.Files(host, 0))(t), nil)
}

func ownFile(t *testing.T, conn syscall.Conn) (found tables.File) {
	t.Helper()
	err := must(conn.SyscallConn())(t).Control(func(fd uintptr) {
		for _, f := range must(tables.Files(host, os.Getpid()))(t) {
			if f.FD == int(fd) {
				found = f
			}
		}
	})
	testkit.Check(t, err)
	return found
}

func TestHostFindsAnOpenFile(t *testing.T) {
	file := must(os.OpenFile(filepath.Join(t.TempDir(), "f"), os.O_WRONLY|os.O_CREATE, 0o600))(t)
	defer file.Close()
	must(file.WriteString("0123456789"))(t)
	must(file.Seek(4, io.SeekStart))(t)
	equal(t, ownFile(t, file), tables.File{
		PID: os.Getpid(), FD: int(file.Fd()), Type: tables.FileVnode, Writable: true, CloseOnExec: true, Offset: 4, Size: 10,
	})
}

func TestHostFindsAListeningSocket(t *testing.T) {
	for network, addr := range map[tables.Network]string{tables.TCP4: "127.0.0.1:0", tables.TCP6: "[::1]:0", tables.Unix: filepath.Join(t.TempDir(), "s")} {
		listener := must(net.Listen(string(network), addr))(t)
		defer listener.Close()
		conn := must(net.Dial(string(network), listener.Addr().String()))(t)
		defer conn.Close()

		listening, connected := tables.Socket{Network: network}, tables.Socket{Network: network}
		if tcp, ok := listener.Addr().(*net.TCPAddr); ok {
			listening.Local, listening.State = tcp.AddrPort(), tables.TCPListen
			connected.Local, connected.Remote, connected.State = conn.LocalAddr().(*net.TCPAddr).AddrPort(), tcp.AddrPort(), tables.TCPEstablished
		} else {
			listening.LocalPath, connected.RemotePath = addr, addr
		}
		listening.ID, connected.ID = ownFile(t, listener.(syscall.Conn)).SocketID, ownFile(t, conn.(syscall.Conn)).SocketID
		sockets := must(tables.Sockets(host))(t)
		for _, want := range []tables.Socket{listening, connected} {
			i := slices.IndexFunc(sockets, func(s tables.Socket) bool {
				return s.ID == want.ID && s.Local == want.Local && s.LocalPath == want.LocalPath && s.Remote == want.Remote && s.RemotePath == want.RemotePath
			})
			if i < 0 {
				t.Fatalf("no %s socket %#x from %v%s to %v%s", network, want.ID, want.Local, want.LocalPath, want.Remote, want.RemotePath)
			}
			equal(t, sockets[i], want)
		}
	}
}

func TestHostCountsLoopbackTraffic(t *testing.T) {
	loopback := func() tables.Interface {
		list := must(tables.Interfaces(host))(t)
		return list[slices.IndexFunc(list, func(i tables.Interface) bool { return i.Loopback })]
	}
	conn := must(net.ListenPacket("udp4", "127.0.0.1:0"))(t)
	defer conn.Close()
	before := loopback()
	must(conn.WriteTo(make([]byte, 1000), conn.LocalAddr()))(t)
	if after := loopback(); after.Name != "lo0" || !after.Up || after.BytesOut < before.BytesOut+1000 || after.PacketsOut <= before.PacketsOut {
		t.Errorf("before %+v\nafter %+v", before, after)
	}
}

func TestHostTablesAgreeWithPlainNodes(t *testing.T) {
	cpus, total := must(tables.CPUs(host))(t), must(tables.TotalCPU(host))(t)
	equal(t, int64(len(cpus)), must(host.Int("hw.ncpu"))(t))
	var idle time.Duration
	for _, cpu := range cpus {
		idle += cpu.Idle
	}
	if later := must(tables.TotalCPU(host))(t); idle > total.Idle || total.Idle > later.Idle || idle < total.Idle/2 {
		t.Errorf("idle for %v in all, but %v summed", total.Idle, idle)
	}
	mem := must(tables.MemoryUsage(host))(t)
	if int(mem.PageSize) != os.Getpagesize() || mem.Managed > mem.Total || mem.Managed < mem.Total/2 || mem.Available < mem.Free {
		t.Errorf("%+v", mem)
	}
	names := each(must(tables.Disks(host))(t), func(d tables.Disk) string { return d.Name })
	equal(t, strings.Join(names, " "), must(host.String("hw.iostatnames"))(t))
	if !slices.ContainsFunc(must(tables.Drivers(host))(t), func(d tables.Driver) bool { return d.Name == "mem" && d.BlockMajor == -1 }) {
		t.Error("no driver mem")
	}
	equal(t, must(tables.LoadAverage(host))(t).Raw.Fscale, must(host.Int("kern.fscale"))(t))
}

type counting struct {
	unix.Kernel
	calls *int
}

func (c counting) Sysctl(r abi.Request) (int, error) {
	*c.calls++
	return c.Kernel.Sysctl(r)
}

func TestHostRepeatedTableIsOneCallWithoutAllocation(t *testing.T) {
	calls := 0
	c := mibinfo.New(counting{calls: &calls})
	must(tables.Processes(c))(t)
	calls = 0
	must(tables.Processes(c))(t)
	equal(t, calls, 1)
	wantNoAllocations(t, host)
}

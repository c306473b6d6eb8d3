package snapshot_test

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
	"github.com/nbsysctl/nbsysctl/unix"
)

// withCounters are the tables whose bytes change while we look.
var withCounters = []string{
	"kern.proc2", "kern.lwp", "kern.file2", "kern.cp_time", "vm.uvmexp2", "hw.iostats", "vm.proc",
	"kern.evcnt", "kern.buf", "kern.hashstat",
	"net.route.rtable", "net.oroute.rtable", "net.rtable.rtable", "net.ortable.rtable",
}

// alwaysCounters answer even a CTL_QUERY with their counters.
var alwaysCounters = []string{"kern.intr.list", "kern.pool", "vfs.namecache_stats"}

// startZombie returns the pid of a child that has exited and is not waited for.
func startZombie(t *testing.T) int32 {
	pid, err := syscall.ForkExec(os.Args[0], []string{"child", "-test.list=^$"}, nil)
	testkit.Check(t, err)
	t.Cleanup(func() { _, _ = syscall.Wait4(pid, nil, 0, nil) })
	for p := (tables.Process{}); p.State != tables.Zombie; time.Sleep(10 * time.Millisecond) {
		if p, err = tables.FindProcess(mibinfo.Default(), pid); err != nil {
			t.Fatal(err)
		}
	}
	return int32(pid)
}

// The emulator, given the host's rows, keeps the host's rules for arguments and buffers.
func TestHostTablesAndTheirCaptureAnswerAlike(t *testing.T) {
	testkit.NeedGuest(t)
	for network, addr := range map[string]string{"tcp4": "127.0.0.1:0", "tcp6": "[::1]:0", "unix": filepath.Join(t.TempDir(), "s")} {
		listener, err := net.Listen(network, addr)
		testkit.Check(t, err)
		defer listener.Close()
	}
	host := unix.Kernel{}
	caller := compat.Caller{UID: uint32(os.Geteuid()), PID: int32(os.Getpid())}
	steps := tableRequests(host, caller.PID, startZombie(t))
	if groups, _ := os.Getgroups(); caller.UID != 0 && !slices.Contains(groups, os.Getgid()) {
		// Such a process does not own even itself, and a Caller has no groups to say so.
		steps = slices.DeleteFunc(steps, func(s trace.Step) bool {
			return s.Request.MIB[0] == abi.CTL_PROC && s.Request.MIB[1] == caller.PID && s.Request.New != nil
		})
	}
	// A capture maps buffers of its own, so our memory map never stands still.
	steps = slices.DeleteFunc(steps, func(s trace.Step) bool {
		mib := s.Request.MIB
		return s.Case == "vm.proc" && len(mib) > 3 && (mib[3] == caller.PID || mib[3] == -1)
	})
	// A short buffer for kern.evcnt can panic a kernel that was built with DIAGNOSTIC.
	steps = slices.DeleteFunc(steps, func(s trace.Step) bool { return s.Case == "kern.evcnt" && 0 < s.OldLen && s.OldLen < 1<<16 })
	t.Logf("%d requests", len(steps))
	var diffs []string
	// Threads come and go, so a request that differs gets another capture.
	for try := 0; try < 4 && len(steps) > 0; try++ {
		emulator, omitted := captured(t, host, true)
		rows := emulator.Tables()
		diffs = nil
		steps = slices.DeleteFunc(steps, func(s trace.Step) bool {
			want, got := ask(t, &s, host), ask(t, &s, emulator.As(caller))
			if _, kept := rows[s.Case]; !kept && caller.UID != 0 && slices.Contains(omitted, s.Case) && want.Errno != 0 {
				want.Errno = abi.EPERM // a table that we may not read refuses bad requests in that way too
			}
			if slices.Contains(withCounters, s.Case) && s.Request.MIB[len(s.Request.MIB)-1] != abi.CTL_QUERY || slices.Contains(alwaysCounters, s.Case) {
				want.Out, got.Out = make([]byte, len(want.Out)), make([]byte, len(got.Out))
			}
			diff := s.Diff(host.Port(), want, got)
			if diff != "" {
				diffs = append(diffs, fmt.Sprintf("%v, buffer %d, %d new: %s", s.Request.MIB, s.OldLen, len(s.Request.New), diff))
			}
			return diff == ""
		})
	}
	if len(diffs) > 0 {
		t.Errorf("%d requests differ:\n%.20000s", len(diffs), strings.Join(diffs, "\n"))
	}
}

package tables_test

import (
	"bytes"
	"errors"
	"net/netip"
	"path"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// must unwraps a result: must(tables.Disks(c))(t).
func must[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func failure[T any](_ T, err error) error { return err }

func wantError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("got the error %v, want %v", got, want)
	}
}

// equal compares the plain fields.
func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	raw := cmp.FilterPath(func(p cmp.Path) bool { return p.Last().String() == ".Raw" }, cmp.Ignore())
	if diff := cmp.Diff(want, got, raw, cmpopts.EquateComparable(netip.AddrPort{})); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

// A playback answers with a real kernel's recorded replies, and leaves the
// rest to that kernel's recorded tree, which has no tables.
type playback struct {
	*compat.Kernel
	steps []trace.Step
}

func (p playback) Sysctl(r abi.Request) (int, error) {
	for _, s := range p.steps {
		recorded := slices.Clone(s.Request.MIB)
		if len(recorded) == len(r.MIB) && r.MIB[len(r.MIB)-1] == 1<<31-1 {
			recorded[len(recorded)-1] = 1<<31 - 1 // the count
		}
		if s.HasOld && s.Answer.Errno == 0 && slices.Equal(recorded, r.MIB) && len(r.Old) >= s.Answer.Len {
			// The kernel did not write the gaps between short records.
			gap := bytes.Repeat([]byte{trace.Untouched}, 8)
			copy(r.Old, bytes.ReplaceAll(s.Answer.Out, gap, make([]byte, 8)))
			return s.Answer.Len, nil
		}
	}
	return p.Kernel.Sysctl(r)
}

func recorded(t testing.TB, port string) playback {
	dir := path.Join("../../testdata/recordings", port)
	return playback{
		must(snapshot.Load(path.Join(dir, "tree.jsonl.gz"), compat.Options{}))(t),
		must(trace.Load(path.Join(dir, "tables.jsonl.gz")))(t).Steps,
	}
}

func TestRecordedReplies(t *testing.T) {
	const page, ms, µs = 4096, time.Millisecond, time.Microsecond
	for port, want := range map[string]struct {
		start, boot  time.Time
		user, system time.Duration
		resident     uint64
		states       []tables.State
		cpu          tables.CPUTimes
		memory       [5]uint64 // managed, free, active, anonymous and executable pages
		totals       [4]uint64 // runnable, sleeping, and pages virtual and active
		disk         tables.Disk
		drivers, mtu int
	}{
		"amd64": {
			time.Unix(1798160114, 259258000), time.Unix(1798160114, 31219), 36789 * µs, 64380 * µs, 651,
			[]tables.State{tables.Running, tables.Sleeping, tables.Sleeping},
			tables.CPUTimes{User: 230 * ms, System: 380 * ms, Interrupt: 10 * ms, Idle: 2950 * ms},
			[5]uint64{123269, 119683, 1960, 1565, 394}, [4]uint64{2, 4, 3593, 1967},
			tables.Disk{Name: "wd0", Reads: 232, BytesRead: 1697792, BusyTime: 60303 * µs}, 127, 33648,
		},
		"i386": {
			time.Unix(1798160132, 221267000), time.Unix(1798160132, 105259), 36121 * µs, 36121 * µs, 579,
			[]tables.State{tables.Sleeping, tables.Sleeping, tables.Running},
			tables.CPUTimes{User: 140 * ms, System: 320 * ms, Interrupt: 30 * ms, Idle: 2970 * ms},
			[5]uint64{125262, 122567, 1706, 1329, 376}, [4]uint64{1, 5, 2698, 1709},
			tables.Disk{Name: "wd0", Reads: 223, BytesRead: 1624064, BusyTime: 64174 * µs}, 139, 33192,
		},
	} {
		t.Run(port, func(t *testing.T) {
			c := mibinfo.New(recorded(t, port))
			procs := must(tables.Processes(c))(t)
			equal(t, each(procs, func(p tables.Process) [2]int { return [2]int{p.PID, p.PPID} }), [][2]int{{2, 1}, {1, 0}, {0, 0}})
			p := procs[0]
			equal(t, []any{p.Name, p.State, p.Nice, p.Threads, p.HasTTY, p.System, p.Start, p.UserTime, p.SystemTime, p.Resident},
				[]any{"init", tables.Running, 0, 3, false, false, want.start, want.user, want.system, want.resident * page})
			equal(t, []any{procs[2].Name, procs[2].System}, []any{"system", true})
			equal(t, must(tables.FindProcess(c, 1))(t).State, tables.Sleeping)
			wantError(t, failure(tables.FindProcess(c, 29999)), tables.ErrProcessGone)

			equal(t, must(tables.Args(c, 2))(t), []string{"rec", "tables"})
			equal(t, must(tables.Environ(c, 2))(t), []string{"TZ=UTC"})
			equal(t, each(must(tables.Threads(c, 2))(t), func(th tables.Thread) tables.State { return th.State }), want.states)
			files := must(tables.Files(c, 2))(t)
			equal(t, each(files, func(f tables.File) string { return f.Type.String() }), []string{"vnode", "vnode", "vnode", "vnode", "socket", "socket"})

			// The recorded sockets were not bound.
			unbound := netip.MustParseAddrPort("0.0.0.0:0")
			equal(t, must(tables.Sockets(c, tables.TCP4, tables.UDP4))(t), []tables.Socket{
				{Network: tables.TCP4, ID: files[4].SocketID, Local: unbound}, {Network: tables.UDP4, ID: files[5].SocketID, Local: unbound},
			})

			equal(t, must(tables.TotalCPU(c))(t), want.cpu)
			equal(t, must(tables.CPUs(c))(t), []tables.CPUTimes{want.cpu})
			equal(t, must(tables.ClockRates(c))(t), tables.Clock{Hz: 100, Tick: 10 * ms, StatHz: 100, ProfHz: 100})
			equal(t, must(tables.BootTime(c))(t), want.boot)
			equal(t, must(tables.LoadAverage(c))(t).Raw, abi.Loadavg{Fscale: 2048})
			mem, totals := must(tables.MemoryUsage(c))(t), must(tables.VMTotals(c))(t)
			equal(t, [5]uint64{mem.Managed / page, mem.Free / page, mem.Active / page, mem.Anonymous / page, mem.Executable / page}, want.memory)
			equal(t, [4]uint64{uint64(totals.Runnable), uint64(totals.Sleeping), totals.Virtual / page, totals.ActiveVirtual / page}, want.totals)

			disks := must(tables.Disks(c))(t)
			equal(t, each(disks, func(d tables.Disk) string { return d.Name }), []string{"fd0", "wd0", "wd1", "cd0"})
			equal(t, disks[1], want.disk)
			drivers := must(tables.Drivers(c))(t)
			equal(t, []any{len(drivers), drivers[0]}, []any{want.drivers, tables.Driver{Name: "crypto", CharMajor: 160, BlockMajor: -1}})
			equal(t, must(tables.Interfaces(c))(t), []tables.Interface{{Index: 1, Name: "lo0", MTU: want.mtu, Loopback: true}})

			wantError(t, failure(tables.Executable(c, 2)), tables.ErrNotInRelease)
			wantError(t, failure(tables.WorkingDir(c, 2)), tables.ErrNotInRelease)
			wantError(t, failure(tables.MemoryMap(c, 2)), tables.ErrNotInRelease)
		})
	}
}

func each[T, V any](rows []T, pick func(T) V) (picked []V) {
	for _, row := range rows {
		picked = append(picked, pick(row))
	}
	return picked
}

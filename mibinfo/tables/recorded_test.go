package tables_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/netip"
	"os"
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
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// must unwraps a result: must(tables.Disks(c))(t).
func must[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		testkit.Check(t, err)
		return v
	}
}

func wantError(t *testing.T, got, want error) {
	t.Helper()
	testkit.WantErr(t, "the error", got, want)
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

const recordings = "../../testdata/recordings"

func recorded(t testing.TB, name string) playback {
	dir := path.Join(recordings, name)
	return playback{
		must(snapshot.Load(path.Join(dir, "tree.jsonl.gz"), compat.Options{}))(t),
		must(trace.Load(path.Join(dir, "tables.jsonl.gz")))(t).Steps,
	}
}

// recordedValues is a file of testdata. Its values were taken from a recording's
// bytes by the members of NetBSD's C structs, and by none of this module's code.
type recordedValues struct {
	PID                    int // of the recording process
	Processes              []tables.Process
	Threads                []tables.Thread
	Files                  []tables.File
	Mappings               []tables.Mapping // the first few
	Environ                []string
	Executable, WorkingDir string
	Disks                  []tables.Disk
	Drivers                []tables.Driver // the first few
	Interfaces             []tables.Interface
	Memory                 tables.Memory
	Activity               tables.Activity
	Totals                 tables.Totals
	Clock                  tables.Clock
	CPU                    tables.CPUTimes
	Processor              tables.Processor
	Load                   tables.Load
	BootTime               time.Time
}

func TestRecordedReplies(t *testing.T) {
	for _, dir := range must(os.ReadDir(recordings))(t) {
		if dir.Name() == "11.0_RC6-amd64-full" {
			continue // it has no tables
		}
		t.Run(dir.Name(), func(t *testing.T) {
			var want recordedValues
			testkit.Check(t, json.Unmarshal(must(os.ReadFile(path.Join("testdata", dir.Name()+".json")))(t), &want))
			c, pid := mibinfo.New(recorded(t, dir.Name())), want.PID
			got := recordedValues{
				PID: pid, Processes: must(tables.Processes(c))(t), Threads: must(tables.Threads(c, pid))(t),
				Files: must(tables.Files(c, pid))(t), Environ: must(tables.Environ(c, pid))(t),
				Disks: must(tables.Disks(c))(t), Drivers: must(tables.Drivers(c))(t)[:len(want.Drivers)], Interfaces: must(tables.Interfaces(c))(t),
				Memory: must(tables.MemoryUsage(c))(t), Activity: must(tables.SystemActivity(c))(t), Totals: must(tables.VMTotals(c))(t),
				Clock: must(tables.ClockRates(c))(t), CPU: must(tables.TotalCPU(c))(t), Processor: must(tables.CPUInfo(c))(t),
				Load: must(tables.LoadAverage(c))(t), BootTime: must(tables.BootTime(c))(t),
			}
			if want.Mappings == nil { // 7.99.10
				wantError(t, testkit.Failure(tables.Executable(c, pid)), tables.ErrNotInRelease)
				wantError(t, testkit.Failure(tables.WorkingDir(c, pid)), tables.ErrNotInRelease)
				wantError(t, testkit.Failure(tables.MemoryMap(c, pid)), tables.ErrNotInRelease)
			} else {
				got.Executable, got.WorkingDir = must(tables.Executable(c, pid))(t), must(tables.WorkingDir(c, pid))(t)
				got.Mappings = must(tables.MemoryMap(c, pid))(t)[:len(want.Mappings)]
			}
			equal(t, got, want)
			equal(t, must(tables.CPUs(c))(t), []tables.CPUTimes{want.CPU})
			equal(t, must(tables.Args(c, pid))(t), []string{"rec", "tables"})
			equal(t, must(tables.FindProcess(c, 1))(t).PID, 1)
			wantError(t, testkit.Failure(tables.FindProcess(c, 29999)), tables.ErrProcessGone)

			// The process listened on TCP 8080 and was bound to UDP 5353, except on 7.99.10.
			sockets, last := must(tables.Sockets(c, tables.TCP4, tables.UDP4))(t), got.Files[len(got.Files)-2:]
			equal(t, each(sockets, func(s tables.Socket) uint64 { return s.ID }), []uint64{last[0].SocketID, last[1].SocketID})
			ends := "[0.0.0.0:8080 LISTEN 0.0.0.0:5353 CLOSED]"
			if want.Mappings == nil {
				ends = "[0.0.0.0:0 CLOSED 0.0.0.0:0 CLOSED]"
			}
			equal(t, fmt.Sprint(each(sockets, func(s tables.Socket) string { return fmt.Sprint(s.Local, s.State) })), ends)
		})
	}
}

func each[T, V any](rows []T, pick func(T) V) (picked []V) {
	for _, row := range rows {
		picked = append(picked, pick(row))
	}
	return picked
}

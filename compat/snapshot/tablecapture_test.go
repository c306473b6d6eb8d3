package snapshot_test

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// A meddler answers some requests in a kernel's place.
type meddler struct {
	abi.Kernel
	refuse func(mib []int32) error
}

func (m meddler) Sysctl(r abi.Request) (int, error) {
	if err := m.refuse(r.MIB); err != nil {
		return r.Capacity(), err
	}
	return m.Kernel.Sysctl(r)
}

func withReasons(t *testing.T, k abi.Kernel, secrets bool) (compat.Image, map[string]error) {
	t.Helper()
	img, omissions, err := snapshot.Capture(k, snapshot.CaptureOptions{Secrets: secrets})
	testkit.Check(t, err)
	reasons := map[string]error{}
	for _, o := range omissions {
		reasons[o.Name] = o.Err
	}
	return img, reasons
}

func answerAlike(t *testing.T, original, copied abi.Kernel, pids ...int32) {
	t.Helper()
	for _, s := range tableRequests(original, pids...) {
		if want, got := ask(t, &s, original), ask(t, &s, copied); !reflect.DeepEqual(got, want) {
			t.Fatalf("%s %v: %.300s", s.Case, s.Request.MIB, s.Diff(original.Port(), want, got))
		}
	}
}

func TestCaptureOfARecordedReleaseKeepsItsTablesAndMeasuresNothing(t *testing.T) {
	testkit.SkipInGuest(t)
	for _, opts := range []stock.Options{{Release: "9.1", Port: abi.I386}, {Release: "11.0", Port: abi.ARM64}} {
		k := stock.New(opts)
		img, _ := withReasons(t, k.As(compat.Caller{}), true)
		loaded := read(t, written(t, img))
		interfaces, err := tables.Interfaces(mibinfo.New(loaded))
		if len(interfaces) == 0 || len(loaded.Tables()["hw.disknames"]) != 3 || img.Measured != nil {
			t.Errorf("%s: interfaces %v, %v; disks %v; measured %v", opts.Release, interfaces, err, loaded.Tables()["hw.disknames"], img.Measured)
		}
		answerAlike(t, k, loaded)
	}
}

// The kernel calls itself 10.1, whose nearest release is 11, and answers as 9.1 does.
func TestCaptureOfAnUnseenReleaseCarriesWhatItMeasured(t *testing.T) {
	k := stock.New(stock.Options{Release: "9.1"})
	testkit.Check(t, k.Set("kern.osrelease", compat.String("10.1")))
	img, _ := withReasons(t, k.As(compat.Caller{}), true)
	want := map[string]int64{"process_slack": 7040, "thread_slack": 640, "names_count_nul": 0, "executable": 1, "working_dir": 1, "addresses_hashed": 0, "namecache_cuts": 0, "buffer_slack": 5920}
	loaded := read(t, written(t, img))
	if got := loaded.Image(); !maps.Equal(got.Measured, want) || got.Release != "10.1" {
		t.Errorf("release %s, measured %v, want %v", got.Release, got.Measured, want)
	}
	answerAlike(t, k, loaded)

	// What cannot be measured by root is the nearest release's: hashes, where 9.1 has zeros.
	sockets, err := tables.Sockets(mibinfo.New(loaded.As(compat.Caller{UID: 1000})), tables.TCP4)
	if err != nil || sockets[0].Raw.Sockaddr == 0 {
		t.Errorf("an ordinary user gets %v, %v", sockets, err)
	}
}

func TestAnOrdinaryUsersHashesAreNotHashedAgain(t *testing.T) {
	user := compat.Caller{UID: 1000}
	k := stock.New(stock.Options{Release: "11.0"}).As(user)
	loaded, _ := captured(t, k, true)
	want, _ := tables.Sockets(mibinfo.New(k))
	got, _ := tables.Sockets(mibinfo.New(loaded.As(user)))
	files, _ := tables.AllFiles(mibinfo.New(loaded.As(user)))
	if len(got) == 0 || !reflect.DeepEqual(got, want) || !slices.ContainsFunc(files, func(f tables.File) bool { return f.Raw.Fdata == got[0].Raw.Sockaddr }) {
		t.Errorf("the sockets are %v, want %v, each with a descriptor", got, want)
	}
}

func TestMeasuredFactsAreChecked(t *testing.T) {
	_, err := snapshot.Read(strings.NewReader(`{"format":"sysctl-tree/1","measured":{"process_slack":-1}}`), "tree", compat.Options{})
	if got := fmt.Sprint(err); !strings.Contains(got, `"process_slack" is -1`) {
		t.Errorf("got %s", got)
	}
}

func TestCaptureSaysWhatItDrops(t *testing.T) {
	k := meddler{stock.New(stock.Options{Release: "11.0"}).As(compat.Caller{UID: 1000}), func(mib []int32) error {
		if len(mib) == 3 && mib[0] == abi.CTL_HW && mib[1] == abi.HW_IOSTATS {
			return abi.EIO
		}
		return nil
	}}
	_, reasons := withReasons(t, k, true)
	for name, want := range map[string]error{
		"hw.iostats":            abi.EIO,
		"kern.proc_args":        abi.EPERM, // root's environments
		"proc.curproc.corename": abi.EPERM,
		"kern.proc":             snapshot.ErrUnknownTable,
		"net.inet.tcp.drop":     nil, // a command, with nothing to read
		"net.rtable.rtable":     nil,
		"kern.lwp":              nil,
	} {
		if !errors.Is(reasons[name], want) {
			t.Errorf("%s is left out because of %v, want %v", name, reasons[name], want)
		}
	}
}

func TestCaptureWaitsForABusyProcessAndPassesOverOneThatExits(t *testing.T) {
	m := compattest.Boot(t, stock.Options{Release: "11.0"})
	m.AddProcesses(compattest.Process{Process: tables.Process{PID: 42}, Args: []string{"busy"}}, compattest.Process{Process: tables.Process{PID: 43}})
	refusals := 0
	k := meddler{m, func(mib []int32) error {
		switch {
		case slices.Equal(mib, []int32{abi.CTL_KERN, abi.KERN_PROC_ARGS, 42, abi.KERN_PROC_ARGV}) && refusals < 4:
			if refusals++; refusals > 1 { // the first request is a probe, which a busy process answers
				return abi.EBUSY
			}
		case slices.Equal(mib, []int32{abi.CTL_KERN, abi.KERN_PROC_ARGS, 43, abi.KERN_PROC_ENV}):
			m.RemoveProcesses(43)
			return abi.EFAULT
		}
		return nil
	}}
	img, reasons := withReasons(t, k, true)
	if args, err := tables.Args(mibinfo.New(read(t, written(t, img))), 42); !slices.Equal(args, []string{"busy"}) || reasons["kern.proc_args"] != nil {
		t.Errorf("arguments %q, %v; left out because of %v", args, err, reasons["kern.proc_args"])
	}
}

func TestCaptureStoresEveryMappingFilled(t *testing.T) {
	m := compattest.Boot(t, stock.Options{Release: "11.0"})
	mappings := make([]tables.Mapping, 9000) // nearly the 10 MiB that the kernel takes
	for i := range mappings {
		mappings[i].Path = "/bin/sh"
	}
	m.SetProcesses(compattest.Process{Process: tables.Process{PID: 42}, MemoryMap: mappings})
	img, reasons := withReasons(t, m, true)
	rows := img.Nodes[slices.IndexFunc(img.Nodes, func(e compat.Entry) bool { return e.Name == "vm.proc" })].Rows
	if len(rows) != len(mappings) || slices.ContainsFunc(rows, func(row compat.Row) bool { return !bytes.Contains(row.Data, []byte("/bin/sh")) }) {
		t.Errorf("%d rows, or some unfilled; left out because of %v", len(rows), reasons["vm.proc"])
	}
}

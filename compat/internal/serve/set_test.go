package serve_test

import (
	"fmt"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/serve"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

const port = abi.AMD64

func rowOf(pid int32, rec special.Struct) serve.Row {
	data, _ := record.Append(port, nil, rec)
	return serve.Row{PID: pid, Data: data}
}

func newSet(t *testing.T, node *special.Node, list ...serve.Row) *serve.Set {
	t.Helper()
	s, err := serve.NewSet(port, node, node.Table.Type, list)
	testkit.Check(t, err)
	return s
}

// call is root's request to a table of this release, on a machine that has init and the process 42.
func call(t *testing.T, name string, args ...int32) serve.Call {
	i := slices.IndexFunc(release.All, func(r *release.Release) bool { return r.Name == name })
	return serve.Call{
		Port: port, Facts: serve.Facts{Release: release.All[i]}, Args: args, Old: make([]byte, 4096), Len: 4096,
		Privileged: true, SeesAddresses: true, Keyed: new(atomic.Bool),
		Processes: newSet(t, special.Processes, rowOf(0, &abi.KinfoProc2{Pid: 1}), rowOf(0, &abi.KinfoProc2{Pid: 42, Uid: 7, Ruid: 7})),
	}
}

func TestNewSetChecksTheNumberAndSizeOfRows(t *testing.T) {
	sized := func(size int) serve.Row { return serve.Row{Data: make([]byte, size-rows.Overhead)} }
	for name, test := range map[string]struct {
		node *special.Node
		list []serve.Row
		ok   bool
	}{
		"no interrupt list":   {special.Interrupts, nil, false},
		"two interrupt lists": {special.Interrupts, []serve.Row{sized(99), sized(99)}, false},
		"at the limit":        {special.Files, []serve.Row{sized(rows.MaxSize)}, true},
		"over the limit":      {special.Files, []serve.Row{sized(rows.MaxSize + 1)}, false},
	} {
		if _, err := serve.NewSet(port, test.node, abi.CTLTYPE_STRUCT, test.list); (err == nil) != test.ok {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestChangeKeepsToTheLimit(t *testing.T) {
	half := func(pid int32, extra int) *serve.Set {
		return newSet(t, special.Files, serve.Row{PID: pid, Data: make([]byte, rows.MaxSize/2-rows.Overhead+extra)})
	}
	for extra, want := range map[int]error{0: nil, 1: rows.ErrTooLarge} {
		if _, err := half(1, 0).Change(port, nil, half(2, extra)); err != want {
			t.Errorf("%d bytes over the limit: %v", extra, err)
		}
	}
}

func TestAGapEndsWithItsProcess(t *testing.T) {
	s := newSet(t, special.Threads)
	s.Gaps = []rows.Gap{{PID: 0}, {PID: 1}, {PID: 2}}
	changed, err := s.Change(port, map[int32]bool{0: true, 1: true}, nil)
	if want := []rows.Gap{{PID: 0}, {PID: 2}}; err != nil || !slices.Equal(changed.Gaps, want) {
		t.Errorf("got %v, %v; want %v", changed, err, want)
	}
}

// A test may give a process rows in a table that its snapshot left out.
func TestRowsComeBeforeAGap(t *testing.T) {
	text := func(kind int32) serve.Row { return serve.Row{PID: 42, Kind: kind, Data: []byte("text\x00")} }
	for _, test := range []struct {
		node       *special.Node
		row        serve.Row
		own, other []int32
	}{
		{special.Arguments, text(abi.KERN_PROC_ARGV), []int32{42, abi.KERN_PROC_ARGV}, []int32{1, abi.KERN_PROC_ARGV}},
		{special.Arguments, text(abi.KERN_PROC_CWD), []int32{42, abi.KERN_PROC_CWD}, []int32{1, abi.KERN_PROC_CWD}},
		{special.Mappings, rowOf(42, new(abi.KinfoVmentry)), []int32{abi.VM_PROC_MAP, 42, 1128}, []int32{abi.VM_PROC_MAP, 1, 1128}},
		{special.Threads, rowOf(42, new(abi.KinfoLwp)), []int32{42, 8, 1}, []int32{1, 8, 1}},
		{special.Routes, serve.Row{Kind: abi.NET_RT_DUMP, Data: make([]byte, 120)}, []int32{0, abi.NET_RT_DUMP, 0}, []int32{0, abi.NET_RT_IFLIST, 0}},
	} {
		s := newSet(t, test.node, test.row)
		s.Gaps = []rows.Gap{{}}
		if n, err := s.Serve(call(t, "11.0", test.own...)); n == 0 || err != nil {
			t.Errorf("%s %v: %d, %v", test.node.Names[0], test.own, n, err)
		}
		testkit.WantErr(t, fmt.Sprint(test.node.Names[0], test.other), testkit.Failure(s.Serve(call(t, "11.0", test.other...))), record.ErrLeftOut)
	}
}

func TestPutChangesOneProcessAlone(t *testing.T) {
	s, err := serve.NewSet(port, special.ProcessValues, abi.CTLTYPE_STRING, []serve.Row{{PID: 1, Data: []byte("a")}, {PID: 2, Data: []byte("b")}})
	testkit.Check(t, err)
	s.Put(2, make([]byte, rows.MaxSize/2))
	s.Put(3, make([]byte, rows.MaxSize/2))
	if string(s.Rows[0].Data) != "a" || len(s.Rows[1].Data) != rows.MaxSize/2 || len(s.Data(2, 0)) != rows.MaxSize/2 {
		t.Errorf("the rows of pid 1 and 2 have %d and %d bytes", len(s.Rows[0].Data), len(s.Rows[1].Data))
	}
	testkit.WantErr(t, "a change after both values", testkit.Failure(s.Change(port, nil, nil)), rows.ErrTooLarge)
}

func TestAMachineWithoutProcessesHasNoneLiving(t *testing.T) {
	for p := range (*serve.Set)(nil).Living() {
		t.Errorf("it has %+v", p)
	}
}

package compat_test

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// extent makes a request, and returns its errno, length and bytes written. A
// negative size is a probe.
func extent(k abi.Kernel, size int, mib ...int32) string {
	s := trace.Step{Request: abi.Request{MIB: mib}, HasOld: size >= 0, OldLen: size}
	a, err := s.Ask(k)
	if err != nil {
		return err.Error()
	}
	return strings.TrimSpace(fmt.Sprint(a.Errno.Name(), " ", a.Len, " ", len(a.Out)))
}

// The rules were seen on a real kernel. Package snapshot holds them against one.
func TestTableRules(t *testing.T) {
	k := stock.New(stock.Options{Release: "7.99.10"})
	cpu := compat.Row{Data: make([]byte, 40)}
	testkit.WantErr(t, "set", k.SetTables(map[string][]compat.Row{"kern.cp_time": {cpu, cpu}}), nil)
	const (
		probe, roomy                   = -1, 9000           // buffers
		proc, thread, file, pcb        = 680, 128, 120, 640 // the sizes of records
		all, sshd, noSuchPID, everyone = 99, 388, 7, -1
		tcp, routes                    = "net.inet.tcp.pcblist", "net.route.rtable"
	)
	type args = []int32
	for _, test := range []struct {
		what, node string
		args       args
		buffer     int
		want       string // errno, length, bytes written
	}{
		{"no count", "kern.proc2", args{abi.KERN_PROC_ALL, 0, proc}, roomy, "EINVAL 9000 0"},
		{"an unknown operation", "kern.proc2", args{abi.KERN_PROC_RGID + 1, 0, proc, all}, roomy, "EINVAL 9000 0"},
		{"a short count", "kern.proc2", args{abi.KERN_PROC_ALL, 0, proc, 2}, roomy, "ENOMEM 1360 1360"},
		{"a longer element and a negative count", "kern.proc2", args{abi.KERN_PROC_ALL, 0, proc + 20, -1}, roomy, "4200 4180"},
		{"those without a terminal", "kern.proc2", args{abi.KERN_PROC_TTY, -1, proc, all}, roomy, "3400 3400"},
		{"a negative size is huge", "kern.proc2", args{abi.KERN_PROC_ALL, 0, -1, all}, roomy, "ENOMEM 0 0"},
		{"every process", "kern.lwp", args{everyone, thread, all}, roomy, "1024 1024"},
		{"a missing process", "kern.lwp", args{noSuchPID, thread, all}, roomy, "ESRCH 9000 0"},
		{"a negative size", "kern.lwp", args{1, -1, all}, roomy, "EINVAL 9000 0"},
		{"a short buffer is cut", "kern.proc_args", args{1, abi.KERN_PROC_ARGV}, 3, "3 3"},
		{"a probe gives ARG_MAX", "kern.proc_args", args{0, abi.KERN_PROC_ARGV}, probe, "262144 0"},
		{"the kernel has no arguments", "kern.proc_args", args{0, abi.KERN_PROC_ARGV}, 9, "EINVAL 9 0"},
		{"a short count succeeds", "kern.file2", args{abi.KERN_FILE_BYPID, sshd, file, 2}, roomy, "720 240"},
		{"a shared file counts once", "kern.file2", args{abi.KERN_FILE_BYFILE, 0, file, all}, roomy, "1200 1200"},
		{"a probe gives one set", "kern.cp_time", nil, probe, "40 0"},
		{"one set gets the sum", "kern.cp_time", nil, 40, "40 40"},
		{"a byte more gets each CPU", "kern.cp_time", nil, 41, "ENOMEM 80 41"},
		{"two arguments", "kern.cp_time", args{0, 0}, 40, "EINVAL 40 0"},
		{"a short buffer is cut", "vm.uvmexp2", nil, 100, "100 100"},
		{"no size gives whole names", "hw.iostats", nil, abi.IOSTATNAMELEN + 1, "16 16"},
		{"the NUL is not counted", "hw.disknames", nil, 8, "7 8"},
		{"a short count succeeds", tcp, args{abi.PCB_ALL, 0, pcb, 1}, roomy, "1920 640"},
		{"another size", tcp, args{abi.PCB_ALL, 0, pcb + 60, all}, roomy, "EINVAL 9000 0"},
		{"a later release's list", routes, args{abi.AF_UNSPEC, abi.NET_RT_IFLIST, 0}, roomy, "EINVAL 0 0"},
		{"one interface", routes, args{abi.AF_UNSPEC, abi.NET_RT_OIFLIST, 2}, roomy, "176 176"},
		{"only whole messages", routes, args{abi.AF_UNSPEC, abi.NET_RT_OIFLIST, 0}, 200, "ENOMEM 168 168"},
		{"a missing process's core name", "proc", args{noSuchPID, abi.PROC_PID_CORENAME}, 99, "ESRCH 99 0"},
	} {
		mib, err := mibinfo.New(k).NameToMIB(test.node)
		testkit.WantErr(t, test.node, err, nil)
		if got := extent(k, test.buffer, append(mib, test.args...)...); got != test.want {
			t.Errorf("%s, %s: got %s, want %s", test.node, test.what, got, test.want)
		}
	}
}

func TestSetOverridesATable(t *testing.T) {
	k := stock.New(stock.Options{})
	for _, name := range []string{"kern.cp_time", "kern.proc2", "hw.disknames"} {
		testkit.WantErr(t, name, k.Set(name, compat.Bytes([]byte("set"))), nil)
		got, err := mibinfo.New(k).Bytes(name)
		if _, kept := k.Tables()[name]; kept || string(got) != "set" {
			t.Errorf("%s reads %q, %v", name, got, err)
		}
	}
	testkit.WantErr(t, "set rows", k.SetTables(map[string][]compat.Row{"hw.disknames": {{Data: []byte("sd0")}}}), nil)
	if got, err := mibinfo.New(k).String("hw.disknames"); got != "sd0" {
		t.Errorf("hw.disknames reads %q, %v", got, err)
	}
}

func TestAnEntrysValueOverridesItsRows(t *testing.T) {
	rows := []compat.Row{{Data: []byte("sd0")}}
	for value, kept := range map[compat.Value]bool{{}: true, compat.Bytes([]byte("sd0")): true, compat.String("wd0"): false} {
		e := compat.Entry{Name: "hw.disknames", Type: abi.CTLTYPE_STRING, Value: value, Rows: rows}
		k, err := compat.Restore(compat.Image{Nodes: []compat.Entry{e}}, compat.Options{})
		testkit.WantErr(t, "restore", err, nil)
		if _, got := k.Tables()["hw.disknames"]; got != kept {
			t.Errorf("with %v the table is kept: %v", value, got)
		}
	}
}

func TestRowsAreNotShared(t *testing.T) {
	k, want := stock.New(stock.Options{}), stock.New(stock.Options{}).Tables()
	clear(k.Tables()["kern.proc2"][0].Data)
	for _, e := range k.Image().Nodes {
		for _, row := range e.Rows {
			clear(row.Data)
		}
	}
	given := k.Tables()
	testkit.WantErr(t, "set", k.SetTables(given), nil)
	clear(given["kern.lwp"][0].Data)
	testkit.WantErr(t, "write", mibinfo.New(stock.New(stock.Options{})).SetString("proc.1.corename", "a.core"), nil)
	if !reflect.DeepEqual(k.Tables(), want) || !reflect.DeepEqual(stock.New(stock.Options{}).Tables(), want) {
		t.Error("a change to a copy reached a kernel")
	}
}

func TestBadRowsChangeNothing(t *testing.T) {
	k, one := stock.New(stock.Options{Release: "7.99.10"}), compat.Row{Data: []byte{1}}
	before := k.Image()
	for name, test := range map[string]struct {
		rows []compat.Row
		want string
	}{
		"kern.ostype":               {nil, "it is not a table"},
		"kern.cp_time":              {[]compat.Row{one}, "row 1: it has 1 bytes, not 40"},
		"vm.uvmexp2":                {nil, "it has 0 rows, not 1"},
		"kern.proc2":                {[]compat.Row{one, one}, "row 2: an earlier row has pid 0 too"},
		"kern.lwp":                  {[]compat.Row{{}}, "row 1: it is empty"},
		"vm.proc":                   {[]compat.Row{{Data: make([]byte, compat.MaxValueSize)}}, "the rows are over the limit"},
		"proc.curproc.stopfork":     {[]compat.Row{one}, "row 1: it has 1 bytes, not 4"},
		"proc.curproc.nonesuch":     {nil, "No such file"},
		"net.route.stats.x.pcblist": {nil, "net.route.stats.x cannot be made"},
	} {
		err := k.SetTables(map[string][]compat.Row{"hw.iostats": nil, name: test.rows})
		if !strings.Contains(fmt.Sprint(err), name+": "+test.want) {
			t.Errorf("%s: got %v, want %s", name, err, test.want)
		}
	}
	if !reflect.DeepEqual(k.Image(), before) {
		t.Error("the kernel has changed")
	}
}

func TestSetTablesMakesMissingNodes(t *testing.T) {
	k, rows := boot(t, compat.Options{}), stock.New(stock.Options{Release: "7.99.10"}).Tables()
	testkit.WantErr(t, "a bad name", k.SetTables(map[string][]compat.Row{"hw.iostats": nil, "net.a.9.pcblist": nil}), abi.EINVAL)
	testkit.WantErr(t, "what was made before it", testkit.Failure(k.Find("hw.iostats")), abi.ENOENT)
	testkit.WantErr(t, "set", k.SetTables(map[string][]compat.Row{"kern.proc2": rows["kern.proc2"], "net.route.rtable": rows["net.route.rtable"]}), nil)
	processes := extent(k, 9000, abi.CTL_KERN, abi.KERN_PROC2, abi.KERN_PROC_ALL, 0, 680, 9)
	interfaces := extent(k, 9000, abi.CTL_NET, abi.PF_ROUTE, 0, abi.AF_UNSPEC, abi.NET_RT_OIFLIST, 0)
	if processes != "4080 4080" || interfaces != "344 344" {
		t.Errorf("the processes give %s, the interfaces %s", processes, interfaces)
	}
}

// Any rows in any table, asked anything, keep to the buffer and survive an image.
func FuzzTables(f *testing.F) {
	base := stock.New(stock.Options{Release: "11.0"})
	tables := base.Tables()
	var names []string
	for name := range tables {
		names = append(names, name)
	}
	slices.Sort(names)
	for i, name := range names {
		if rows := tables[name]; len(rows) > 0 {
			for _, args := range [][]byte{{}, {1}, {1, 1}, {0, 5, 0}, {1, 100, 9}, {2, 1, 100, 9}} {
				f.Add(uint8(i), rows[0].Data, rows[0].Kind, args, int16(300+len(args)), false)
			}
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte, kind int32, args []byte, size int16, write bool) {
		k, err := base.Clone(compat.Options{})
		testkit.WantErr(t, "clone", err, nil)
		name := names[int(which)%len(names)]
		if k.SetTables(map[string][]compat.Row{name: append(slices.Clip(tables[name]), compat.Row{PID: 1, Kind: kind, Data: data})}) != nil {
			return
		}
		node, _ := k.Find(name)
		s := trace.Step{Request: abi.Request{MIB: node.MIB()}, HasOld: size >= 0, OldLen: int(size)}
		for _, arg := range args {
			s.Request.MIB = append(s.Request.MIB, int32(int8(arg))*max(1, int32(arg&8)))
		}
		if write {
			s.Request.New = data
		}
		restored, err := compat.Restore(k.Image(), compat.Options{})
		testkit.WantErr(t, "restore", err, nil)
		caller := compat.Caller{UID: uint32(size & 1)} // only root sees addresses
		got, _ := s.Ask(k.As(caller))
		again, _ := s.Ask(restored.As(caller))
		if got.Len < 0 || got.Errno == 0 && s.HasOld && got.Len > s.OldLen || got.Errno != again.Errno || got.Len != again.Len || !bytes.Equal(got.Out, again.Out) {
			t.Errorf("%v: %+v, and after an image %+v", s.Request.MIB, got, again)
		}
	})
}

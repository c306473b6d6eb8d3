package snapshot_test

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// tableRequests returns good and bad requests to every table, about these processes.
func tableRequests(k abi.Kernel, pids ...int32) (steps []trace.Step) {
	c := mibinfo.New(k)
	query := make([]byte, abi.SizeofNode)
	_ = (&abi.Node{Flags: abi.SYSCTL_VERSION}).Encode(k.Port(), query)
	add := func(name string, sizes []int, argLists ...[]int32) {
		mib, err := c.NameToMIB(name)
		if err != nil {
			return // it is of another release
		}
		for _, args := range argLists {
			for _, size := range append(sizes, -1, 0, 1<<16) {
				steps = append(steps, trace.Step{Case: name, Request: abi.Request{MIB: slices.Concat(mib, args)}, HasOld: size >= 0, OldLen: size})
			}
		}
		odd := []abi.Request{{MIB: slices.Concat(mib, argLists[0]), Probe: 100}, {MIB: slices.Concat(mib, argLists[0]), NoLen: true}}
		for _, r := range odd {
			steps = append(steps, trace.Step{Case: name, Request: r})
		}
		// No write is of a size that a node takes.
		for _, r := range []abi.Request{
			{MIB: slices.Concat(mib, argLists[0]), New: []byte{}}, {MIB: slices.Concat(mib, argLists[0]), New: make([]byte, 2000)},
			{MIB: append(slices.Clip(mib), abi.CTL_QUERY), New: query}, {MIB: append(slices.Clip(mib), abi.CTL_QUERY)}, {MIB: append(slices.Clip(mib), abi.CTL_DESCRIBE)},
		} {
			steps = append(steps, trace.Step{Case: name, Request: r, HasOld: true, OldLen: 1 << 16})
		}
	}
	type list = []int32
	shapes := func(size int32, before ...int32) (lists []list) {
		for _, tail := range []list{{size, 999}, {size, 1}, {size, 0}, {size, -1}, {size + 20, 999}, {8, 999}, {0, 999}, {0, 0}, {size}, {size, 9, 0}} {
			lists = append(lists, slices.Concat(before, tail))
		}
		return lists
	}
	add("kern.proc2", []int{679, 690, 1400}, shapes(680, abi.KERN_PROC_ALL, 0)...)
	add("kern.file2", []int{119, 250}, append(shapes(120, abi.KERN_FILE_BYFILE, 0), list{1, 1, 120, 9}, list{0, 0, 120, 9}, list{3, 0, 120, 9})...)
	for _, pid := range append(pids, 0, 1, -1, -2, 29999) {
		for op := int32(1); op <= 9; op++ {
			add("kern.proc2", nil, list{op, pid, 680, 999})
		}
		add("kern.lwp", []int{127, 150}, shapes(128, pid)...)
		add("kern.file2", []int{119, 250}, shapes(120, abi.KERN_FILE_BYPID, pid)...)
		add("kern.proc_args", []int{3, 8}, list{pid, 1}, list{pid, 0}, list{pid, 2}, list{pid, 3}, list{pid, 4}, list{pid, 5}, list{pid, 6}, list{pid}, list{pid, 1, 0})
		// A smaller element than the record makes the kernel write past the buffer.
		add("vm.proc", []int{1127, 1128, 5000}, list{1, pid, 1128}, list{1, pid, 1500}, list{1, pid, 2257}, list{1, pid, 0}, list{2, pid, 1128}, list{1, pid})
		if pid >= 0 {
			add(fmt.Sprintf("proc.%d.rlimit.descriptors.soft", pid), []int{3}, nil, list{0})
			add(fmt.Sprintf("proc.%d.stopexec", pid), []int{3}, nil, list{0})
		}
	}
	for _, name := range []string{"kern.cp_time", "kern.cp_id"} {
		add(name, []int{8, 13, 40, 41, 80}, nil, list{0}, list{1}, list{999}, list{-1}, list{0, 0})
	}
	add("vm.proc", []int{10<<20 + 1}, list{1, 1, 1128})
	add("vm.uvmexp2", []int{100, 616}, nil, list{0})
	add("kern.evcnt", []int{40, 100, 500, 501, 1000}, list{-1, 0}, list{0, 0}, list{1, 0}, list{2, 0}, list{2, 1}, list{3, 0}, list{-2, 0}, list{0, 2}, list{0})
	add("kern.intr.list", []int{39, 100, 5000}, nil, list{0})
	add("kern.pool", []int{223, 225, 1000}, nil, list{0})
	add("kern.buf", []int{103, 250}, append(shapes(104, 0, 0), list{1, 0, 104, 9}, list{0, 1, 104, 9})...)
	add("vfs.namecache_stats", []int{1, 79, 80, 88}, nil, list{0})
	add("kern.ipc.sysvipc_info", []int{23, 24, 25, 40, 41, 300}, list{4}, list{5}, list{6}, list{7}, list{4, 0}, nil)
	add("kern.hashstat", nil, nil, list{0})
	// That handler writes past a short buffer.
	steps = slices.DeleteFunc(steps, func(s trace.Step) bool { return s.Case == "kern.hashstat" && s.HasOld && s.OldLen < 1<<16 })
	add("kern.drivers", []int{31, 33}, nil, list{0})
	add("hw.iostats", []int{15, 17, 104, 130}, list{128}, nil, list{104}, list{8}, list{0}, list{128, 0})
	for _, name := range []string{"hw.disknames", "hw.iostatnames"} {
		add(name, []int{1, 3, 4, 5, 7, 8, 9}, nil, list{0})
	}
	for _, name := range []string{"net.inet.tcp", "net.inet.udp", "net.inet6.tcp6", "net.inet6.raw6", "net.local.stream", "net.local.dgram"} {
		add(name+".pcblist", []int{639, 700}, append(shapes(640, 0, 0), list{1, 1, 640, 9})...)
	}
	for _, family := range []int32{0, abi.AF_INET, abi.AF_LINK, abi.AF_INET6, 99, 256} {
		for _, name := range []string{"net.route.rtable", "net.oroute.rtable", "net.rtable.rtable", "net.ortable.rtable"} {
			add(name, []int{100, 170, 230, 270, 400}, list{family, 5, 0}, list{family, 5, 1}, list{family, 5, 9}, list{family, 6, 0}, list{family, 99, 0}, list{family, 5})
			if name != "net.oroute.rtable" { // its routes are not captured
				add(name, []int{100, 200, 400}, list{family, abi.NET_RT_DUMP, 0}, list{family, abi.NET_RT_DUMP, 1}, list{family, abi.NET_RT_FLAGS, 0},
					list{family, abi.NET_RT_FLAGS, abi.RTF_HOST}, list{family, abi.NET_RT_FLAGS, abi.RTF_LLDATA})
			}
		}
	}
	add("net.bpf.peers", []int{63, 100}, list{72, 9}, list{72, 0}, list{0, 1}, list{8, -1}, list{72}, nil)
	return steps
}

func ask(t *testing.T, s *trace.Step, k abi.Kernel) trace.Answer {
	t.Helper()
	a, err := s.Ask(k)
	testkit.Check(t, err)
	return *a
}

func captured(t *testing.T, k abi.Kernel, secrets bool) (*compat.Kernel, []string) {
	t.Helper()
	img, omitted, err := snapshot.Capture(k, snapshot.CaptureOptions{Secrets: secrets})
	testkit.Check(t, err)
	return read(t, written(t, img)), names(omitted)
}

// laterMachine has the tables of NetBSD 10, and a process with secrets.
func laterMachine(t *testing.T, port abi.Port) *compat.Kernel {
	m := compattest.Boot(t, stock.Options{Port: port})
	m.SetCPUs(tables.CPUTimes{User: 1e9}, tables.CPUTimes{Idle: 2e9})
	m.AddProcesses(compattest.Process{Process: tables.Process{PID: 43, State: tables.Zombie}}, compattest.Process{
		Process: tables.Process{PID: 42}, Args: []string{"hunter2"}, Environ: []string{"KEY=hunter2"}, Executable: "/bin/a",
		WorkingDir: "/hunter2", MemoryMap: []tables.Mapping{{Path: "/hunter2"}}, Limits: []tables.Limit{{Name: "descriptors", Soft: 7, Hard: 8}},
	})
	return m.Kernel
}

func TestSavingTablesChangesNoAnswer(t *testing.T) {
	testkit.SkipInGuest(t)
	for _, port := range []abi.Port{abi.AMD64, abi.ARMEB} {
		k := laterMachine(t, port)
		saved := read(t, written(t, k.Image()))
		if !reflect.DeepEqual(saved.Image(), k.Image()) {
			t.Errorf("%v: the image has changed", port)
		}
		byCalls, _ := captured(t, k.As(compat.Caller{}), true)
		answerAlike(t, k, saved, 42, 43)
		answerAlike(t, k, byCalls, 42, 43)
	}
}

func TestCaptureLeavesOutWhatIsPrivateToProcesses(t *testing.T) {
	k := laterMachine(t, abi.AMD64)
	for _, source := range []abi.Kernel{k, k.As(compat.Caller{})} {
		loaded, omitted := captured(t, source, false)
		for name, rows := range loaded.Tables() {
			if slices.ContainsFunc(rows, func(row compat.Row) bool { return bytes.Contains(row.Data, []byte("hunter2")) }) {
				t.Errorf("%T: %s holds a secret", source, name)
			}
		}
		c := mibinfo.New(loaded)
		args, err := tables.Args(c, 42)
		path, _ := tables.Executable(c, 42)
		if !slices.Contains(omitted, "kern.proc_args") || !slices.Contains(omitted, "vm.proc") || args != nil || !errors.Is(err, mibinfo.ErrLeftOut) || path != "/bin/a" {
			t.Errorf("%T: omitted %v; arguments %q, %v; path %q", source, omitted, args, err, path)
		}
	}
	if args, _ := tables.Args(mibinfo.New(k), 42); len(args) != 1 {
		t.Error("the kernel itself has lost its arguments")
	}
}

const handWrittenRows = `{"name":"kern.proc2","type":"node","rows":[{"self":true,"hex":"00"}]}
{"name":"kern.proc_args","type":"node","rows":[ {"pid":0, "kind":1, "hex":"6100"} ]}
{"name":"hw.disknames","type":"string","rows":[{"hex":"736430"},{"hex":"736431"}]}
{"name":"net.route.rtable","type":"node","rows":[]}
`

func TestRowsWrittenByHand(t *testing.T) {
	c := mibinfo.New(read(t, handWrittenRows))
	args, _ := tables.Args(c, 0)
	names, _ := c.String("hw.disknames")
	interfaces, err := tables.Interfaces(c)
	if got := fmt.Sprintln(args, names, interfaces, err); got != "[a] sd0 sd1 [] <nil>\n" {
		t.Errorf("got %s", got)
	}
}

var badRows = map[string]string{
	`"kern.lwp","type":"node","rows":{}`:                                   "rows: want an array",
	`"kern.lwp","type":"node","rows":["00"]`:                               "row 1: want a JSON object",
	`"kern.lwp","type":"node","rows":[{"pid":1}]`:                          "row 1: it has no hex",
	`"kern.lwp","type":"node","rows":[{"hex":"00"},{"hex":"0"}]`:           "row 2: hex: want",
	`"kern.lwp","type":"node","rows":[{"hex":"00","lid":1}]`:               `row 1: unknown key "lid"`,
	`"kern.lwp","type":"int","rows":[]`:                                    "type int cannot have these rows",
	`"kern.ostype","type":"string","rows":[]`:                              "it is not a table",
	`"kern.cp_time","type":"struct","rows":[{"hex":"00"}]`:                 "row 1: it has 1 bytes, not 40",
	`"hw.disknames","type":"string","value":"wd0","rows":[{"hex":"7364"}]`: "disagree",
}

func TestBadRowsAreRefusedWithTheirLine(t *testing.T) {
	for line, want := range badRows {
		_, err := snapshot.Read(strings.NewReader("\n{\"name\":"+line+"}"), "tree", compat.Options{})
		if got := fmt.Sprint(err); !strings.HasPrefix(got, "tree:2: ") || !strings.Contains(got, want) {
			t.Errorf("%s: got %v, want %s", line, err, want)
		}
	}
}

func FuzzRows(f *testing.F) {
	f.Add(handWrittenRows)
	f.Add(`{"name":"proc.curproc.stopfork","type":"int","value":1,"rows":[{"pid":1,"hex":"02000000"}]}`)
	for line := range badRows {
		f.Add(`{"name":` + line + `}`)
	}
	f.Fuzz(func(t *testing.T, text string) {
		k, err := snapshot.Read(strings.NewReader(text), "tree", compat.Options{})
		if err != nil {
			return
		}
		if first := written(t, k.Image()); written(t, read(t, first).Image()) != first {
			t.Errorf("a second save differs from\n%s", first)
		}
	})
}

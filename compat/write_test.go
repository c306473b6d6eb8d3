package compat_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// replay reports the first step of each case that the emulator answers otherwise.
func replay(t *testing.T, k *compat.Kernel, recorded *trace.Trace) {
	player, node, reported := trace.NewPlayer(k), "", ""
	for _, step := range recorded.Steps {
		if step.Case != "" {
			node = step.Case
		}
		answer, err := player.Play(&step)
		if err != nil {
			t.Fatalf("line %d: %v", step.Line, err)
		}
		if diff := step.Diff(recorded.Port, *step.Answer, *answer); diff != "" && node != reported {
			t.Errorf("%s, line %d: %s\n%.200s", node, step.Line, diff, step)
			reported = node
		}
	}
}

// fewInGuest leaves one recording for a guest, which is slow and has the same emulator.
func fewInGuest(paths []string) []string {
	if os.Getenv("NBVM") == "1" {
		return paths[:1]
	}
	return paths
}

func TestRecordedWrites(t *testing.T) {
	testkit.SkipInGuest(t)
	paths, _ := filepath.Glob("../testdata/recordings/*/writes.trace.jsonl.gz")
	if len(paths) != 9 {
		t.Fatalf("found %d traces of writes, want 9", len(paths))
	}
	for _, path := range fewInGuest(paths) {
		t.Run(filepath.Base(filepath.Dir(path)), func(t *testing.T) {
			recorded, err := trace.Load(path)
			testkit.WantErr(t, "trace", err, nil)
			loaded, err := snapshot.Load(filepath.Join(filepath.Dir(path), "tree.jsonl.gz"), compat.Options{})
			testkit.WantErr(t, "tree", err, nil)
			replay(t, loaded, recorded)
			// The stock machine has the numbers of the whole GENERIC, where that was recorded.
			if _, err := os.Stat(filepath.Dir(path) + "-full"); err != nil {
				replay(t, stock.New(stock.Options{Release: recorded.Release, Port: recorded.Port}), recorded)
			}
		})
	}
}

func TestWritesOfLiveRuns(t *testing.T) {
	testkit.SkipInGuest(t)
	dirs, _ := filepath.Glob("testdata/writes/*-*")
	if len(dirs) != 5 {
		t.Fatalf("found %d runs, want 5", len(dirs))
	}
	for _, dir := range fewInGuest(dirs) {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			recorded, err := trace.Load(filepath.Join(dir, "trace.jsonl.gz"))
			testkit.WantErr(t, "trace", err, nil)
			k, err := snapshot.Load(filepath.Join(dir, "tree.jsonl.gz"), compat.Options{})
			testkit.WantErr(t, "tree", err, nil)
			// These kernels lack VGA_POST, and the rule is GENERIC's.
			if vbios, err := k.Find("hw.acpi.sleep.vbios"); err == nil {
				recorded.Steps = slices.DeleteFunc(recorded.Steps, func(s trace.Step) bool {
					return slices.Equal(s.Request.MIB, vbios.MIB()) && bytes.Equal(s.Request.New, compat.Int(2).Encode(k.Port()))
				})
			}
			replay(t, k, recorded)
		})
	}
}

// The errnos are those of live kernels, for what no run sends.
func TestWritesThatRunsLeaveOut(t *testing.T) {
	connection := make([]byte, 256)
	for _, address := range [][]byte{connection, connection[128:]} {
		address[0], address[1] = 16, abi.PF_INET
	}
	port := abi.AMD64
	for _, test := range []struct {
		release, name string
		value         []byte
		want          error
	}{
		{"11.0", "debug.crashme.panic", compat.Int(1).Encode(port), abi.EACCES},
		{"11.0", "kern.maxvnodes", compat.Int(12).Encode(port), abi.EBUSY},
		{"11.0", "kern.rtc_offset", compat.Int(-30_500_000).Encode(port), abi.EINVAL},
		{"9.1", "kern.rtc_offset", compat.Int(-30_500_000).Encode(port), nil},
		{"11.0", "proc.curproc.rlimit.stacksize.soft", compat.Quad(0).Encode(port), abi.EINVAL},
		{"11.0", "kern.hashstat", make([]byte, 3), nil},
		{"11.0", "net.inet.tcp.drop", connection, abi.ESRCH},
		{"11.0", "net.inet.tcp.drop", connection[:100], abi.ENOMEM},
		{"11.0", "net.inet.tcp.ident", connection, abi.ESRCH},
		{"11.0", "net.inet6.tcp6.ident", connection, abi.EINVAL},
	} {
		k := stock.New(stock.Options{Release: test.release})
		node, err := k.Find(test.name)
		testkit.WantErr(t, test.name, err, nil)
		testkit.WantErr(t, test.name, testkit.Failure(k.Sysctl(abi.Request{MIB: node.MIB(), New: test.value})), test.want)
	}
}

func TestEveryStockHandlerHasARule(t *testing.T) {
	for _, rel := range release.All {
		for _, port := range []abi.Port{abi.AMD64, abi.I386, abi.ARM64, abi.ARM} {
			for _, e := range stock.New(stock.Options{Release: rel.Name, Port: port}).Image().Nodes {
				if e.Handler && e.Type != abi.CTLTYPE_NODE && e.Flags.Has(rw) && !rule.About(rel, e.Name).Known {
					t.Errorf("%s on %v: %s has no rule", rel.Name, port, e.Name)
				}
			}
		}
	}
}

func TestWritesAllocateNothing(t *testing.T) {
	k := stock.New(stock.Options{Release: "11.0"})
	for name, values := range map[string][]compat.Value{
		"net.inet.ip.ttl":                      {compat.Int(32), compat.Int(33)},
		"kern.maxproc":                         {compat.Int(2000), compat.Int(-5)},
		"kern.securelevel":                     {compat.Int(0), compat.Int(-1)},
		"kern.rtc_offset":                      {compat.Int(60), compat.Int(0)},
		"kern.ipc.shmmax":                      {compat.Quad(1 << 30), compat.Quad(5000)},
		"kern.hostname":                        {compat.String("a"), compat.String("a longer name")},
		"hw.cnmagic":                           {compat.String("+++"), compat.String("'x")},
		"vm.bufcache":                          {compat.Int(20), compat.Int(0)},
		"net.bpf.jit":                          {compat.Bool(true), compat.Bool(false)},
		"net.inet.ip.anonportmin":              {compat.Int(2000), compat.Int(65535)},
		"net.inet6.tcp6.sendspace":             {compat.Int(1), compat.Int(2)},
		"net.inet.tcp.congctl.selected":        {compat.String("cubic"), compat.String("reno"), compat.String("bbr")},
		"proc.curproc.corename":                {compat.String("core"), compat.String("/var/crash/%n.core")},
		"proc.curproc.rlimit.descriptors.soft": {compat.Quad(100), compat.Quad(200)},
		"proc.1.rlimit.descriptors.hard":       {compat.Quad(3404), compat.Quad(1 << 40)},
	} {
		mib, err := mibinfo.New(k).NameToMIB(name)
		testkit.WantErr(t, name, err, nil)
		var requests []abi.Request
		for _, v := range values {
			requests = append(requests, abi.Request{MIB: mib, Old: make([]byte, 64), New: v.Encode(k.Port())})
		}
		_, err = k.Sysctl(requests[0])
		testkit.WantErr(t, name, err, nil)
		if allocs := testing.AllocsPerRun(10, func() {
			for _, r := range requests {
				_, _ = k.Sysctl(r)
			}
		}); allocs != 0 {
			t.Errorf("%s: %v allocations", name, allocs)
		}
	}
}

func TestClonesDoNotShareWrittenValues(t *testing.T) {
	k := stock.New(stock.Options{})
	names := []string{"net.inet.ip.ttl", "proc.curproc" + coreLimit + "soft", "proc.1" + coreLimit + "soft"}
	write := func(k *compat.Kernel, number int64, text string) {
		for _, name := range names {
			testkit.WantErr(t, name, mibinfo.New(k).Set(name, number), nil)
		}
		testkit.WantErr(t, "hostname", mibinfo.New(k).SetString("kern.hostname", text), nil)
	}
	write(k, 1, "the original's name")
	clone, err := k.Clone(compat.Options{})
	testkit.WantErr(t, "clone", err, nil)
	write(k, 2, "another")
	for _, name := range names {
		wantInt(t, clone, name, 1)
	}
	if got, _ := mibinfo.New(clone).String("kern.hostname"); got != "the original's name" {
		t.Errorf("the clone's name is %q", got)
	}
}

func TestSetIgnoresTheRuleAndKeepsIt(t *testing.T) {
	k := stock.New(stock.Options{Release: "11.0"})
	k.SetSecurelevel(2)
	for name, v := range map[string]int32{"kern.maxproc": -5, "kern.rtc_offset": 60, "net.inet6.tcp6.keepcnt": 0} {
		testkit.WantErr(t, name, k.Set(name, compat.Int(v)), nil)
		wantInt(t, k, name, int64(v))
	}
	wantInt(t, k, "net.inet.tcp.keepcnt", 0)
	testkit.WantErr(t, "a write after Set", mibinfo.New(k).Set("kern.maxproc", -6), abi.EINVAL)
}

func TestRulesGoByReleaseNameAndHandler(t *testing.T) {
	for _, test := range []struct {
		release string
		handler bool
		want    error
	}{{"11.0", true, abi.EINVAL}, {"10.1", true, abi.EINVAL}, {"7.99.10", true, nil}, {"11.0", false, nil}} {
		k, err := compat.Restore(compat.Image{Release: test.release, Nodes: []compat.Entry{
			{Name: "net.inet.tcp.keepcnt", Flags: rw, Value: compat.Int(8), Handler: test.handler},
			{Name: "net.inet6.tcp6.keepcnt", Flags: rw, Value: compat.Int(9), Handler: test.handler},
		}}, compat.Options{})
		testkit.WantErr(t, "restore", err, nil)
		testkit.WantErr(t, test.release, mibinfo.New(k).Set("net.inet6.tcp6.keepcnt", 0), test.want)
		// Until a write is accepted, each name keeps what the image says.
		if test.want == nil {
			wantInt(t, k, "net.inet.tcp.keepcnt", 0)
		} else {
			wantInt(t, k, "net.inet.tcp.keepcnt", 8)
			wantInt(t, k, "net.inet6.tcp6.keepcnt", 9)
		}
	}
}

func TestRulesOfAnImageWithoutARelease(t *testing.T) {
	k, err := compat.Restore(compat.Image{Nodes: []compat.Entry{
		{Name: "kern.maxlwp", Flags: rw, Value: compat.Int(4096), Handler: true},
		{Name: "kern.osrelease", Value: compat.String("11.0")},
	}}, compat.Options{})
	testkit.WantErr(t, "restore", err, nil)
	testkit.WantErr(t, "more than 7.99.10 takes", mibinfo.New(k).Set("kern.maxlwp", 3000), nil)
}

func TestCurtainHidesAnotherUsersProcess(t *testing.T) {
	k := stock.New(stock.Options{Release: "7.99.10"})
	httpd := mibinfo.New(k.As(compat.Caller{UID: 24}))
	testkit.WantErr(t, "open", testkit.Failure(httpd.Int("proc.1"+coreLimit+"soft")), nil)
	testkit.WantErr(t, "curtain", mibinfo.New(k).Set("security.models.extensions.curtain", 1), nil)
	testkit.WantErr(t, "another's", testkit.Failure(httpd.Int("proc.1"+coreLimit+"soft")), abi.EPERM)
	testkit.WantErr(t, "its own", testkit.Failure(httpd.Int("proc.451"+coreLimit+"soft")), nil)
}

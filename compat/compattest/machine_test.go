package compattest_test

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func TestSetReachesReadOnlyNodesOfOneMachine(t *testing.T) {
	for _, port := range abi.Ports() {
		m := compattest.Boot(t, stock.Options{Port: port})
		m.Set("hw.ncpu", compat.Int(64))
		m.Set("kern.ostype", compat.String("A longer name than NetBSD"))
		ncpu, _ := m.Client.Int("hw.ncpu")
		ostype, _ := m.Client.String("kern.ostype")
		fresh, _ := compattest.Boot(t, stock.Options{Port: port}).Client.String("kern.ostype")
		if ncpu != 64 || ostype != "A longer name than NetBSD" || fresh != "NetBSD" {
			t.Errorf("%v: got %d and %q, and %q on a fresh machine", port, ncpu, ostype, fresh)
		}
	}
}

func TestTreeIsWritableByRootAlone(t *testing.T) {
	m := compattest.Tree(t, abi.SPARC64, compattest.Values{"hw.ncpu": compat.Int(4), "a.b.name": compat.String("x")})
	if b, err := m.Client.ReadMIB([]int32{abi.CTL_HW, abi.HW_NCPU}); string(b) != "\x00\x00\x00\x04" {
		t.Errorf("hw.ncpu by its well-known MIB = %x, %v", b, err)
	}
	if err := m.Client.SetString("a.b.name", "a longer text"); err != nil {
		t.Error(err)
	}
	m.SetUID(1000)
	if err := m.Client.Set("hw.ncpu", 1); !errors.Is(err, abi.EPERM) {
		t.Errorf("a write as a user: %v, want EPERM", err)
	}
}

func TestFailHitsOnlyItsNodeAndEnds(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.Fail("kern.hostname", abi.EBUSY, 2)
	var got []bool
	for _, name := range []string{"kern.hostname", "kern.ostype", "kern.hostname", "kern.hostname"} {
		_, err := m.Client.String(name)
		got = append(got, errors.Is(err, abi.EBUSY))
	}
	if fmt.Sprint(got) != "[true false true false]" {
		t.Errorf("failed with EBUSY: %v", got)
	}
}

func TestGrowOutrunsAProbe(t *testing.T) {
	m := compattest.Tree(t, 0, compattest.Values{"kern.hostname": compat.String("abc")})
	m.Grow("kern.hostname", 1)
	mib := []int32{abi.CTL_KERN, abi.KERN_HOSTNAME}
	probed, _ := m.Sysctl(abi.Request{MIB: mib})
	needed, err := m.Sysctl(abi.Request{MIB: mib, Old: make([]byte, probed)})
	text, _ := m.Client.String("kern.hostname")
	if probed != 4 || needed != 5 || err != abi.ENOMEM || text != "abc+" {
		t.Errorf("probe %d, then %d and %v, then %q", probed, needed, err, text)
	}
}

func TestReplaceLeavesAStranger(t *testing.T) {
	m := compattest.Tree(t, 0, compattest.Values{"test.x": compat.Int(1)})
	kept, _ := m.Client.NameToMIB("test.x")
	m.Replace("test.x", compat.Int(2))
	stale, _ := m.Client.ReadMIB(kept)
	if fresh, err := m.Client.Int("test.x"); fresh != 2 || string(stale) != "\x00\x00\x00\x00" {
		t.Errorf("by name %d, %v; by the old MIB %x", fresh, err, stale)
	}
}

func TestRecordedCallsReplay(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	recorder := m.Record()
	for node, err := range m.Client.Walk("net.inet") {
		testkit.Check(t, err)
		_, _ = node.Read(make([]byte, 6)) // whole, cut and refused
		_, _ = node.Describe()
	}
	testkit.Check(t, m.Client.Set("net.inet.ip.ttl", 32))
	steps := recorder.Trace().Steps
	if len(steps) != m.Calls() || len(steps) < 100 {
		t.Errorf("%d steps of %d calls", len(steps), m.Calls())
	}
	player := trace.NewPlayer(stock.New(stock.Options{}))
	for _, step := range steps {
		got, err := player.Play(&step)
		testkit.Check(t, err)
		if diff := step.Diff(abi.AMD64, *step.Answer, *got); diff != "" {
			t.Fatalf("%.300s: %s", step, diff)
		}
	}
}

// A doomed keeps the message of the Fatal that ends its goroutine.
type doomed struct {
	testing.TB
	message chan string
}

func (d doomed) Fatal(args ...any) {
	d.message <- fmt.Sprint(args...)
	runtime.Goexit()
}

// wantFatal checks that a mistake on a stock machine ends its test with this text.
func wantFatal(t *testing.T, want string, mistake func(*compattest.Machine)) {
	t.Helper()
	d := doomed{t, make(chan string, 1)}
	go func() {
		mistake(compattest.Boot(d, stock.Options{Release: "7.99.10"}))
		d.message <- "no failure"
	}()
	if got := <-d.message; !strings.Contains(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestMistakesFailTheTest(t *testing.T) {
	for want, mistake := range map[string]func(*compattest.Machine){
		`no node "nope"`:                      func(m *compattest.Machine) { m.Fail("kern.nope", abi.EIO, 1) },
		"type is int, the value's string":     func(m *compattest.Machine) { m.Set("hw.ncpu", compat.String("4")) },
		"hw.ncpu cannot grow":                 func(m *compattest.Machine) { m.Grow("hw.ncpu", 1) },
		"kern.maxproc cannot be replaced: it": func(m *compattest.Machine) { m.Replace("kern.maxproc", compat.Int(1)) },
	} {
		wantFatal(t, want, mistake)
	}
}

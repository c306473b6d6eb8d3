package main

import (
	"bytes"
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// watchWhile watches a file for an interval of 2s for each step, in which that step is taken.
func watchWhile(t *testing.T, args []string, steps ...func()) (r result) {
	synctest.Test(t, func(*testing.T) {
		go func() {
			time.Sleep(time.Second)
			for _, step := range steps {
				step()
				time.Sleep(2 * time.Second)
			}
		}()
		r = invoke(append([]string{"--tree", "m.jsonl", "--watch", "2", "--count", strconv.Itoa(len(steps))}, args...)...)
		time.Sleep(time.Minute)
	})
	return r
}

func TestWatch(t *testing.T) {
	t.Chdir(t.TempDir())
	m := compattest.Boot(t, stock.Options{})
	m.Set("kern.hardclock_ticks", compat.Int(-100))
	m.SetProcesses(compattest.Process{Process: tables.Process{PID: 42, Name: "nginx"}})
	saveAs(t, m, "m.jsonl")
	names := []string{"net.inet.tcp", "net.inet.tcp.stats.accepts", "kern.hardclock_ticks", "hw.ncpu", "kern.proc2[pid:42].p_nice"}
	got := watchWhile(t, names,
		func() { // The rates go by the snapshots' own times.
			m.Advance(10*time.Second, compattest.Workload{Protocols: map[string]float64{"tcp.accepts": 0.3}})
			m.Set("hw.ncpu", compat.Int(4))
			saveAs(t, m, "m.jsonl")
		},
		func() {},
		func() { testkit.Check(t, os.WriteFile("m.jsonl", nil, 0o600)) },
		func() {
			m.SetProtocolCounters(tables.ProtocolStats{Protocol: tables.ProtoTCP})
			m.RemoveProcesses(42)
			saveAs(t, m, "m.jsonl")
		})
	want := result{Stderr: "sysctl: warning: m.jsonl: the snapshot is empty\n", Stdout: `00:00:02 ~ net.inet.tcp.stats.accepts: 0 -> 3 (0.3/s)
00:00:02 ~ kern.hardclock_ticks: -100 -> 900 (100/s, wrapped)
00:00:02 ~ hw.ncpu: 1 -> 4
00:00:08 ~ net.inet.tcp.stats.accepts: 3 -> 0 (reset)
00:00:08 - kern.proc2[pid:42].p_nice = 20
`}
	// The stock machine has counted a little TCP of its own, which is reset too.
	got.Stdout = regexp.MustCompile(`.*stats\.([^a]|a[^c]).*\n`).ReplaceAllString(got.Stdout, "")
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestWatchAsJSON(t *testing.T) {
	t.Chdir(t.TempDir())
	write := func(in, limit string) func() {
		return func() {
			writeFile(t, "m.jsonl", `{"name":"kern.tkstat.nin","type":"quad","value":`+in+"}\n"+`{"name":"kern.maxproc","type":"int","value":`+limit+"}\n")
		}
	}
	write("1", "5")()
	got := watchWhile(t, []string{"--json", "kern"}, write("14", "6"), func() {}, write("2", "6"))
	want := result{Stdout: `{"time":"2000-01-01T00:00:02.000Z","seconds":2,"changes":[{"name":"kern.maxproc","change":"value","old":5,"new":6},{"name":"kern.tkstat.nin","change":"value","old":1,"new":14,"rate":6.5}]}
{"time":"2000-01-01T00:00:04.000Z","seconds":2,"changes":[]}
{"time":"2000-01-01T00:00:06.000Z","seconds":2,"changes":[{"name":"kern.tkstat.nin","change":"value","old":14,"new":2,"reset":true}]}
`}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

type closedPipe struct{}

func (closedPipe) Write([]byte) (int, error) { return 0, syscall.EPIPE }

func TestWatchEndsAtAClosedPipe(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "m.jsonl", `{"name":"hw.ncpu","type":"int","value":1}`)
	synctest.Test(t, func(t *testing.T) {
		var stderr bytes.Buffer
		status := run("sysctl", strings.Fields("--tree m.jsonl --json --watch 1h hw"), io.MultiReader(), closedPipe{}, &stderr)
		if status != exitClosedPipe || stderr.Len() > 0 {
			t.Errorf("status %d: %s", status, &stderr)
		}
	})
}

func TestWatchRefuses(t *testing.T) {
	for args, want := range map[string]string{
		"--watch 0 hw":                        `from 1ms to a year, such as 2, 0.5, 500ms or 1m, and not "0"`,
		"--watch -1 hw":                       `not "-1"`,
		"--watch NaN hw":                      `not "NaN"`,
		"--watch 99999999999 hw":              `not "99999999999"`,
		"--watch hw.ncpu":                     `not "hw.ncpu"`,
		"--watch 1":                           "needs a name",
		"--watch 1 --count 0 hw":              "--count needs 1 or more",
		"--count 2 hw":                        "--count goes with --watch",
		"--watch 1 --save x hw":               "does not go with --save",
		"--watch 1 -w hw.x=1":                 "does not go with the flags",
		"--watch 1 kern.hostname=x":           "only reads",
		"--watch 1 hw.ncpu hw.ncup":           "hw.ncup: no such name",
		"--watch 1 net.inet.tcp.stats.acepts": "--named net.inet.tcp.stats' lists",
		"--watch 1 kern.proc2[pid:999]":       "no such name",
		"--watch 1 vendor":                    "no value to watch",
		"--watch 1 --uid 5 net.bpf.peers":     "net.bpf.peers: ",
	} {
		if r := invoke(strings.Fields("--release 11.0 " + args)...); r.Status != 1 || r.Stdout != "" || !strings.Contains(r.Stderr, want) {
			t.Errorf("%s: got %+v, want %q", args, r, want)
		}
	}
	if r := invoke("--port", "arm", "--watch", "1", "hw"); !strings.Contains(r.Stderr, "--watch needs a machine") {
		t.Errorf("without a machine: %+v", r)
	}
}

func TestWatchPassesOverStandInsAndFailsWithoutItsFile(t *testing.T) {
	t.Chdir(t.TempDir())
	m := compattest.Boot(t, stock.Options{})
	saveAs(t, m, "m.jsonl")
	first := compattest.Process{Process: tables.Process{PID: 999, Name: "sh"}}
	first.Raw.Paddr = 0xc0000000
	m.AddProcesses(first)
	got := watchWhile(t, []string{"kern.proc2"}, func() { saveAs(t, m, "m.jsonl") }, func() { testkit.Check(t, os.Remove("m.jsonl")) })
	if got.Stdout != "00:00:02 + kern.proc2[pid:999] = sh\n" || got.Status != 1 || !strings.HasPrefix(got.Stderr, "sysctl: m.jsonl: ") {
		t.Errorf("got %+v", got)
	}
}

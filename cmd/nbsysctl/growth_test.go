package main

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// numbered returns n copies of a pattern, each with its index for every %[1]d.
func numbered(pattern string, n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, pattern+"\n", i)
	}
	return text.String()
}

// growthCases each run a line for every one of many siblings. Without -f among
// the arguments, the lines are operands.
var growthCases = []struct{ name, line, args string }{
	{"Lines", "t.n%[1]d=2", "-f lines"},
	{"Operands", "t.n%[1]d=2", "-w"},
	{"Reads", "t.n%[1]d", "-n"},
	{"Check", "t.n%[1]d=2", "--check -f lines"},
	{"CheckJSON", "t.n%[1]d=2", "--check --json -f lines"},
	{"Missing", "t.m%[1]d?=2", "-f lines"},
	{"CheckMissing", "t.m%[1]d?=2", "--check -f lines"},
	{"MissingAtTop", "m%[1]d?=2", "-f lines"},
	{"CreateAndMissingAtTop", "//create=c%[1]d,type=int\nm%[1]d?=2", "-f lines"},
	{"UndoCreateAtTop", "//create=c%[1]d,type=int", "--undo undo -f lines"},
	{"CheckRefusedAtTop", "n%[1]d?=2", "--check --uid 5 -f lines"},
	{"SetTwice", "t.n%[1]d=2\nt.n%[1]d=3", "-f lines"},
	{"UndoAtomic", "t.n%[1]d=2", "--undo undo --atomic -f lines"},
	{"CreateSetDestroy", "//create=t.m%[1]d,type=int\nt.m%[1]d=2\n//destroy=t.n%[1]d", "-f lines"},
}

// cost returns the time and the memory that a case takes among n siblings.
func cost(tb testing.TB, line, flags string, n int) (time.Duration, uint64) {
	lines := numbered(line, n)
	tree := `{"name":"t","type":"node","flags":["readwrite"]}` + "\n" + numbered(`{"name":"t.n%d","type":"int","flags":["readwrite"],"value":1}`, n)
	if !strings.Contains(line, "t.") {
		tree = strings.ReplaceAll(tree, "t.", "")
	}
	for name, text := range map[string]string{"lines": lines, "tree": tree} {
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			tb.Fatal(err)
		}
	}
	args := strings.Fields("--tree tree " + flags)
	if !strings.Contains(flags, "-f ") {
		args = append(args, strings.Fields(lines)...)
	}
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	start := time.Now()
	if got := invoke(args...); got.Status != 0 {
		tb.Fatalf("%s: %.200s", flags, got.Stderr)
	}
	elapsed := time.Since(start)
	runtime.ReadMemStats(&after)
	return elapsed, after.TotalAlloc - before.TotalAlloc
}

// BenchmarkGrowth reports how many times longer 10,000 lines take than 1,000.
func BenchmarkGrowth(b *testing.B) {
	b.Chdir(b.TempDir())
	for _, c := range growthCases {
		b.Run(c.name, func(b *testing.B) {
			var few, many time.Duration
			for b.Loop() {
				small, _ := cost(b, c.line, c.args, 1_000)
				large, _ := cost(b, c.line, c.args, 10_000)
				few, many = few+small, many+large
			}
			b.ReportMetric(float64(many)/float64(few), "times")
			b.ReportMetric(float64(many.Nanoseconds())/float64(b.N), "ns/op")
		})
	}
}

// Listing the siblings again for each line would show in the memory.
func TestAllocationGrowsLinearly(t *testing.T) {
	testkit.SkipInGuest(t)
	t.Chdir(t.TempDir())
	for _, c := range growthCases {
		_, few := cost(t, c.line, c.args, 300)
		if _, many := cost(t, c.line, c.args, 1200); many > 6*few {
			t.Errorf("%s: 4 times the lines take %d bytes for %d", c.name, many, few)
		}
	}
}

func TestHugeValuesAreRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "huge", numbered(`{"name":"t.n%d","type":"struct","size":16777216}`, 300))
	got := invoke("--tree", "huge", "--json", "--decode", "-A")
	if got.Status != 1 || got.Stdout != "{}\n" || !strings.Contains(got.Stderr, "the values are over the limit of 24 MiB") {
		t.Errorf("status %d, %d bytes, %s", got.Status, len(got.Stdout), got.Stderr)
	}
}

package main

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

var seeds = flag.Uint64("seeds", 2, "how many random tunings to try")

// leftAlone match the settings that would end the test, or stop a slow guest.
var leftAlone = []string{
	"proc.*", "kern.heartbeat.*", "kern.timecounter.hardware", "kern.entropy.depletion", "machdep.tsc_user_enable", "debug.*",
}

// randomTuning returns a sysctl.conf for about a third of a kernel's settings.
// The kernel will refuse some of its lines.
func randomTuning(c *mibinfo.Client, seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 0))
	osrelease, _ := c.String("kern.osrelease")
	rel := release.Nearest(osrelease)
	var f conf.File
	for n := range c.Walk("") {
		now, err := conf.Get(c, n.Name)
		old, _ := strconv.ParseInt(now, 0, 64)
		facts := rule.About(rel, n.Name)
		if err != nil || !n.Record.Flags.Has(abi.CTLFLAG_READWRITE) || facts.Action ||
			facts.OnlyRises || rule.MayNotFall(n.Name) || rule.Unwritable(n.Name, old) ||
			slices.ContainsFunc(leftAlone, func(pattern string) bool { ok, _ := path.Match(pattern, n.Name); return ok }) {
			continue
		}
		// Nodes that bound each other need several steps to get far.
		for range random.IntN(3)/2 + 4*len(facts.Needs) {
			text := randomValue(random, c, n, now)
			number, _ := strconv.ParseInt(text, 0, 64)
			if _, stops := rule.Stops(rel, n.Name, number); !stops {
				f.Lines = append(f.Lines, conf.Line{Name: n.Name, Value: text})
			}
		}
	}
	random.Shuffle(len(f.Lines), func(i, j int) { f.Lines[i], f.Lines[j] = f.Lines[j], f.Lines[i] })
	return f.String()
}

func randomValue(random *rand.Rand, c *mibinfo.Client, n mibinfo.Node, now string) string {
	oneOf := func(texts ...string) string { return texts[random.IntN(len(texts))] }
	between := func(low, high int64) string { return fmt.Sprint(low + random.Int64N(high-low+1)) }
	number, _ := strconv.ParseInt(now, 0, 64)
	switch last := n.Record.Name; {
	case last == "selected":
		available, _ := c.String(strings.TrimSuffix(n.Name, last) + "available")
		return oneOf(append(strings.Fields(available), now)...)
	case n.Record.Flags.Type() == abi.CTLTYPE_STRING:
		return oneOf("box", "two words ", `"quoted"`, " #1", "/tmp/%n", "curcpu", "")
	case last == "reserve":
		return between(1, 65535) + "," + between(1, 65535)
	case last == "mode":
		return oneOf("0640", "g+w", "a=r")
	case strings.HasPrefix(last, "anonport"):
		return between(1024, 65535)
	case strings.HasPrefix(last, "lowport"):
		return between(600, 1023)
	case strings.HasPrefix(n.Name, "vm.") && strings.HasSuffix(last, "min"):
		return between(0, 70)
	}
	return between(min(number/2, number), max(2*number, 2))
}

// checkTuning tunes the kernel that the options choose, and holds --as-conf and
// --undo against it. It leaves the kernel as it was.
func checkTuning(t *testing.T, tuning string, options ...string) {
	t.Helper()
	with := func(args ...string) []string { return slices.Concat(options, args) }
	must := func(args ...string) {
		t.Helper()
		if got := invoke(with(args...)...); got.Status != 0 || got.Stdout != "" {
			t.Fatalf("%q: status %d:\n%s%s", args, got.Status, got.Stdout, got.Stderr)
		}
	}
	writeFile(t, "tuning.conf", tuning)
	invoke(with("-q", "-f", "tuning.conf", "--undo", "untune.conf", "--save", "tuned.jsonl")...)
	must("-q", "-f", "untune.conf")
	must("--diff", "--settings", "fresh.jsonl")

	script := invoke("--diff", "--as-conf", "fresh.jsonl", "tuned.jsonl")
	if script.Status != 1 || strings.Count(script.Stdout, "\n") < 30 || strings.Contains(script.Stderr, "left out") {
		t.Fatalf("--as-conf: %+v", script)
	}
	writeFile(t, "script.conf", script.Stdout)
	must("-q", "-f", "script.conf", "--undo", "undo.conf")
	must("--diff", "--settings", "tuned.jsonl")
	must("-q", "-f", "undo.conf")
	must("--diff", "--settings", "fresh.jsonl")
}

func TestRandomTuning(t *testing.T) {
	testkit.SkipInGuest(t)
	t.Chdir(t.TempDir())
	for seed := range *seeds {
		// The newest release goes first.
		name := release.All[len(release.All)-1-int(seed)%len(release.All)].Name
		succeed(t, "--release", name, "--save", "fresh.jsonl")
		succeed(t, "--release", name, "--save", "machine.jsonl")
		checkTuning(t, randomTuning(mibinfo.New(stock.New(stock.Options{Release: name})), seed), "--tree", "machine.jsonl")
	}
}

package meaning_test

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/meaning"
	"github.com/nbsysctl/nbsysctl/internal/rule"
)

// stockNodes has the names of all stock machines, and whether any can write each.
var stockNodes = sync.OnceValue(func() map[string]bool {
	writable := map[string]bool{}
	for _, release := range stock.Releases() {
		for _, port := range abi.Ports() {
			for _, e := range stock.New(stock.Options{Release: release, Port: port}).Image().Nodes {
				writable[e.Name] = writable[e.Name] || e.Type != abi.CTLTYPE_NODE && e.Flags.Has(abi.CTLFLAG_READWRITE)
			}
		}
	}
	return writable
})

func TestEveryWritableStockNodeHasATextAndAUnit(t *testing.T) {
	for name, writable := range stockNodes() {
		if m := meaning.Of(name); writable && (m.Text == "" || m.Unit == "") {
			t.Errorf("%s needs a line in internal/meaning/text", name)
		}
	}
}

func TestEveryLineNamesANode(t *testing.T) {
	names, seen := slices.Collect(maps.Keys(stockNodes())), map[string]bool{}
	for line := range strings.Lines(meaning.Files()) {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		pattern, _, _ := strings.Cut(line, " | ")
		switch {
		case strings.Count(line, "|") != 2 || strings.HasSuffix(line, "|"):
			t.Errorf("want NAME | UNIT | TEXT: %s", line)
		case seen[pattern]:
			t.Errorf("%s has two lines", pattern)
		case addable(pattern):
		case !slices.ContainsFunc(names, func(name string) bool { return meaning.Matches(pattern, name) }):
			t.Errorf("no stock machine has %s", pattern)
		}
		seen[pattern] = true
	}
}

// addable tells whether hardware or a module could add a name.
func addable(name string) bool {
	parts := strings.Split(name, ".")
	for resolved := range parts {
		if added, _ := rule.Added(parts, resolved); added {
			return true
		}
	}
	return false
}

func TestOf(t *testing.T) {
	for name, unit := range map[string]string{
		"net.inet6.tcp6.keepidle":        "half seconds", // by its variable
		"net.interfaces.wm0.sndq.maxlen": "packets",
		"proc.7.rlimit.cputime.soft":     "seconds",
		"proc.7.corename":                "text",
		"net.interfaces.a.b.sndq.maxlen": "",
		"hw.wm0.debug":                   "",
		"":                               "",
	} {
		if got := meaning.Of(name); got.Unit != unit || (got.Text == "") != (unit == "") {
			t.Errorf("%q means %+v, want the unit %q", name, got, unit)
		}
	}
}

package main

import (
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// stubborn refuses every write.
type stubborn struct{ abi.Kernel }

func (k stubborn) Sysctl(r abi.Request) (int, error) {
	if len(r.New) == 4 {
		return r.Capacity(), abi.EBUSY
	}
	return k.Kernel.Sysctl(r)
}

func TestWritesListTheNodesThatDiffer(t *testing.T) {
	for name, want := range map[string]struct {
		line string
		err  error
	}{
		"kern.maxproc":   {"DIFFERS kern.maxproc\n        writing kern.maxproc=-2147483648: errno: want 16 (EBUSY), got 22 (EINVAL)\n", errDifferent},
		"hw.wm0.limit":   {"DIFFERS hw.wm0.limit (the emulator has no rule for it)\n", errDifferent},
		"kern.maxvnodes": {"state   kern.maxvnodes (depends on the vnodes in use)\n", nil},
	} {
		entry := compat.Entry{Name: name, Flags: abi.CTLFLAG_READWRITE, Value: compat.Int(2000), Handler: true}
		k, err := compat.Restore(compat.Image{Nodes: []compat.Entry{entry}}, compat.Options{})
		testkit.Check(t, err)
		target := conform.Emulated(k)
		target.Root = stubborn{target.Root}
		var out strings.Builder
		err = newCommand("writes", "", streams{out: &out}).compareWrites(target, conform.WritesOptions{}, "")
		if err != want.err || !strings.Contains(out.String(), want.line) {
			t.Errorf("%s: %v\n%s", name, err, &out)
		}
	}
}

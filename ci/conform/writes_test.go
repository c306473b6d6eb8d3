package conform_test

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// smallMachine has only the stock machine's nodes below some prefixes, since a
// run on all of them takes a guest many seconds.
func smallMachine(t *testing.T, prefixes ...string) *compat.Kernel {
	img := stock.New(stock.Options{Release: "11.0"}).Image()
	img.Nodes = slices.DeleteFunc(img.Nodes, func(e compat.Entry) bool {
		return !slices.ContainsFunc(append(prefixes, "kern.osrelease"), func(prefix string) bool { return strings.HasPrefix(e.Name, prefix) })
	})
	k, err := compat.Restore(img, compat.Options{})
	testkit.Check(t, err)
	return k
}

func compareWrites(t *testing.T, target conform.Target, opts conform.WritesOptions) *conform.WritesReport {
	t.Helper()
	report, err := conform.CompareWrites(t.Context(), target, opts)
	testkit.Check(t, err)
	return report
}

// sameValues checks that a kernel's nodes, but for the process's, are as before.
func sameValues(t *testing.T, before []compat.Entry, k *compat.Kernel) {
	t.Helper()
	for i, e := range k.Image().Nodes {
		if e.Value != before[i].Value && e.Flags.Has(abi.CTLFLAG_READWRITE) && !strings.HasPrefix(e.Name, "proc.") {
			t.Errorf("%s was %v, and is %v", e.Name, before[i].Value, e.Value)
		}
	}
}

func TestWritesAreRestoredAndSafe(t *testing.T) {
	testkit.SkipInGuest(t)
	for _, opts := range []stock.Options{{Release: "11.0"}, {Port: abi.ARMEB}} {
		k := stock.New(opts)
		before := k.Image().Nodes
		report := compareWrites(t, conform.Emulated(k), conform.WritesOptions{Seed: 1})
		if len(report.Differences) > 0 || report.Nodes < 300 || report.Writes < 10*report.Nodes {
			t.Errorf("%d writes to %d nodes: %v", report.Writes, report.Nodes, report.Differences)
		}
		sameValues(t, before, k)
		for _, step := range report.Trace.Steps {
			if value := compat.Decode(k.Port(), abi.CTLTYPE_INT, step.Request.New); value.Type() == abi.CTLTYPE_INT {
				if why, stops := rule.Stops(release.Nearest(opts.Release), step.Case, value.Int()); stops {
					t.Fatalf("%s=%v was sent, although %s", step.Case, value, why)
				}
			}
		}
	}
}

func TestWritesFindFaults(t *testing.T) {
	for name, test := range map[string]struct {
		node         string // that the faulty write goes to
		irreversible bool
		fault        func(c call, k *compat.Kernel, number int64) error
		want         string
	}{
		"a bound that is off by one": {node: "net.inet.icmp.returndatabytes", fault: func(_ call, _ *compat.Kernel, number int64) error {
			return refusalIf(number == 512)
		}},
		"a bound that only a sequence moves": {node: "net.inet.ip.anonportmin", fault: func(_ call, k *compat.Kernel, _ int64) error {
			top, _ := mibinfo.New(k).Int("net.inet.ip.anonportmax")
			return refusalIf(top != 65535)
		}},
		"an unknown shared variable": {node: "net.inet.ip.ttl", want: "net.inet.ip.gifttl", fault: func(_ call, k *compat.Kernel, number int64) error {
			return k.Set("net.inet.ip.gifttl", compat.Int(int32(number)))
		}},
		"another errno for a user": {node: "net.inet.ip.ttl", fault: func(c call, _ *compat.Kernel, _ int64) error {
			return refusalIf(c.self != c.root)
		}},
		"a refusal at securelevel 2": {node: "net.inet.icmp.redirtimeout", irreversible: true, fault: func(_ call, k *compat.Kernel, _ int64) error {
			return refusalIf(k.Securelevel() == 2)
		}},
	} {
		k := smallMachine(t, "kern.securelevel", "net.inet.ip.", "net.inet.icmp.")
		node, _ := k.Find(test.node)
		target := with(conform.Emulated(k), func(c call) (int, error) {
			if slices.Equal(c.MIB, node.MIB()) && len(c.New) == 4 {
				if err := test.fault(c, k, compat.Decode(k.Port(), abi.CTLTYPE_INT, c.New).Int()); err != nil {
					return c.Capacity(), err
				}
			}
			return c.pass()
		})
		if test.want == "" {
			test.want = test.node
		}
		report := compareWrites(t, target, conform.WritesOptions{Seed: 1, Irreversible: test.irreversible})
		if d := report.Differences; len(d) != 1 || d[0].Name != test.want {
			t.Errorf("%s: got %v, want %s alone", name, d, test.want)
		}
		if raised := slices.Contains(report.NotRestored, "kern.securelevel"); raised != test.irreversible {
			t.Errorf("%s: not restored: %v", name, report.NotRestored)
		}
	}
}

func refusalIf(refuse bool) error {
	if refuse {
		return abi.EIO
	}
	return nil
}

func TestWritesAreRepeatableAndReplay(t *testing.T) {
	var texts [3]bytes.Buffer
	for i, seed := range []uint64{1, 1, 2} {
		k := smallMachine(t, "vm.", "hw.p", "kern.defcorename", "proc.curproc.corename")
		report := compareWrites(t, conform.Emulated(k), conform.WritesOptions{Seed: seed})
		fresh, err := compat.Restore(report.Tree, compat.Options{})
		if err = errors.Join(err, trace.Write(&texts[i], report.Trace)); err != nil {
			t.Fatal(err)
		}
		player := trace.NewPlayer(fresh)
		for _, step := range report.Trace.Steps {
			if got, err := player.Play(&step); err != nil || step.Diff(k.Port(), *step.Answer, *got) != "" {
				t.Fatalf("%.200s: got %v, %v", step, got, err)
			}
		}
	}
	if texts[0].String() != texts[1].String() || texts[0].String() == texts[2].String() {
		t.Error("the seed alone does not decide the writes")
	}
}

func TestWritesAreRestoredWhenCanceled(t *testing.T) {
	whole := compareWrites(t, conform.Emulated(smallMachine(t, "vm.", "hw.p")), conform.WritesOptions{})
	for _, stopAt := range []int{5, whole.Writes - 30} { // in a single write, and in a sequence
		k := smallMachine(t, "vm.", "hw.p")
		before, sent := k.Image().Nodes, 0
		ctx, cancel := context.WithCancel(t.Context())
		_, err := conform.CompareWrites(ctx, with(conform.Emulated(k), func(c call) (int, error) {
			if c.New != nil && c.op == 0 {
				if sent++; sent == stopAt {
					cancel()
				}
			}
			return c.pass()
		}), conform.WritesOptions{})
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Errorf("at write %d: %v", stopAt, err)
		}
		sameValues(t, before, k)
	}
}

func TestWritesNeedADisposableKernel(t *testing.T) {
	target := machine()
	target.Disposable = false
	if report, err := conform.CompareWrites(t.Context(), target, conform.WritesOptions{}); err == nil || report.Writes != 0 {
		t.Errorf("%d writes, and %v", report.Writes, err)
	}
}

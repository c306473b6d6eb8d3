package conform_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// agrees runs a comparison in which each operation that can succeed does so in
// at least one request of a hundred.
func agrees(t *testing.T, target conform.Target, opts conform.CompareOptions) []conform.Count {
	t.Helper()
	counts, err := conform.Compare(t.Context(), target, opts)
	if d, ok := errors.AsType[*conform.Difference](err); ok {
		err = errors.Join(err, d.Print(os.Stdout))
	}
	testkit.Check(t, err)
	sent := 0
	for _, c := range counts {
		if sent += c.Sent; c.Operation != "mmap" && c.Operation != "unknown" && c.Succeeded < opts.Requests/100 {
			t.Errorf("%s succeeded only %d times in %d requests", c.Operation, c.Succeeded, opts.Requests)
		}
	}
	if sent != opts.Requests {
		t.Errorf("%d requests are counted, want %d", sent, opts.Requests)
	}
	return counts
}

func TestCompareOnEmulator(t *testing.T) {
	for i, port := range emulatedPorts() {
		t.Run(port.String(), func(t *testing.T) {
			k := stock.New(stock.Options{Port: port})
			before := content(k)
			agrees(t, conform.Emulated(k), conform.CompareOptions{Seed: uint64(i), Requests: 3000})
			unchanged(t, before, k)
		})
	}
}

func TestCompareIsRepeatable(t *testing.T) {
	testkit.SkipInGuest(t)
	run := func(seed uint64) []conform.Count {
		return agrees(t, machine(), conform.CompareOptions{Seed: seed, Requests: 1500})
	}
	if first := run(5); !slices.Equal(first, run(5)) || slices.Equal(first, run(6)) {
		t.Error("the seed does not decide the run")
	}
}

// A later release has nodes that a snapshot gets wrong, or that change by themselves.
func TestCompareLeavesTheKernelsOwnNodesAlone(t *testing.T) {
	testkit.SkipInGuest(t)
	k := stock.New(stock.Options{})
	top := func(name string, flags abi.Flags, handler compat.Handler) {
		spec := compat.Spec{Path: []int32{abi.CTL_VENDOR, abi.CTL_CREATE}, Name: name, Flags: flags, Value: compat.Int(7), Handler: handler, Desc: "ours"}
		if _, err := k.Createv(spec); err != nil {
			t.Fatal(err)
		}
	}
	top("open", abi.CTLFLAG_IMMEDIATE|abi.CTLFLAG_READWRITE|abi.CTLFLAG_ANYWRITE, nil)
	top("secret", abi.CTLFLAG_IMMEDIATE|abi.CTLFLAG_PRIVATE, nil)
	if _, err := k.Createv(compat.Spec{Name: "computed", Flags: abi.CTLFLAG_IMMEDIATE, Value: compat.Int(7), Handler: func(c *compat.Call) error {
		_, err := c.Serve(compat.Int(8))
		return err
	}}); err != nil {
		t.Fatal(err)
	}
	before, symbols, ticks := content(k), k.Image().Symbols, int32(0)
	counter, err := k.Find("kern.hardclock_ticks")
	testkit.Check(t, err)
	target := with(conform.Emulated(k), func(c call) (int, error) {
		n, err := c.pass()
		if reason := (&guard.Kernel{Exact: true}).Check(abi.AMD64, &c.Request); reason != nil {
			t.Errorf("%v: %+v", reason, c.Request)
		}
		if ticks++; slices.Equal(c.MIB, counter.MIB()) && len(c.Old) > 0 && err == nil {
			c.Old[0] = byte(ticks)
		}
		return n, err
	})
	target.VersionedQueries = false
	agrees(t, target, conform.CompareOptions{Seed: 9, Requests: 10_000})
	unchanged(t, before, k)
	for name, value := range k.Image().Symbols {
		if !bytes.Equal(value, symbols[name]) {
			t.Errorf("the symbol %s has been written", name)
		}
	}
}

func TestDifferenceReproduces(t *testing.T) {
	testkit.SkipIfShort(t)
	for _, f := range faults {
		switch f.name {
		case "anyone creates", "a short buffer stops DESTROY", "DESTROY ignores the name", "descriptions are cut at 1000", "a failed CREATE uses up a number":
		default:
			continue
		}
		t.Run(f.name, func(t *testing.T) {
			k := stock.New(stock.Options{})
			before := content(k)
			_, err := conform.Compare(t.Context(), with(conform.Emulated(k), f.fault), conform.CompareOptions{Seed: 1})
			reproduces(t, err)
			unchanged(t, before, k)
		})
	}
	t.Run("after many rounds", func(t *testing.T) {
		calls := 0
		late := when(func(call) bool { calls++; return calls > 10_000 }, errno(0, abi.EPERM, abi.EACCES))
		_, err := conform.Compare(t.Context(), with(machine(), late), conform.CompareOptions{Seed: 2})
		if d := reproduces(t, err); d.Request < 2000 || len(d.Trace.Steps) > 1000 {
			t.Errorf("request %d has a trace of %d steps", d.Request, len(d.Trace.Steps))
		}
	})
}

// reproduces checks that the saved files differ from the emulator in their last step alone.
func reproduces(t *testing.T, err error) *conform.Difference {
	t.Helper()
	d, ok := errors.AsType[*conform.Difference](err)
	if !ok {
		t.Fatalf("got %v, want a difference", err)
	}
	dir := filepath.Join(t.TempDir(), "new")
	testkit.Check(t, d.Save(dir))
	k, err := snapshot.Load(filepath.Join(dir, "tree.jsonl"), compat.Options{})
	testkit.Check(t, err)
	saved, err := trace.Load(filepath.Join(dir, "trace.jsonl"))
	testkit.Check(t, err)
	player := trace.NewPlayer(k)
	for i, step := range saved.Steps {
		got, err := player.Play(&step)
		testkit.Check(t, err)
		if diff := step.Diff(saved.Port, *step.Answer, *got); (diff != "") != (i == len(saved.Steps)-1) {
			t.Fatalf("step %d of %d: the difference is %q", i+1, len(saved.Steps), diff)
		}
	}
	return d
}

func TestCompareCleansUpWhenCanceled(t *testing.T) {
	k := stock.New(stock.Options{})
	before, creates := content(k), 0
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := conform.Compare(ctx, with(conform.Emulated(k), func(c call) (int, error) {
		if c.op == abi.CTL_CREATE {
			if creates++; creates == 100 {
				cancel()
			}
		}
		return c.pass()
	}), conform.CompareOptions{})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want %v", err, context.Canceled)
	}
	unchanged(t, before, k)
}

func TestCompareRefuses(t *testing.T) {
	silent := with(machine(), func(c call) (int, error) {
		t.Errorf("the kernel was sent %+v", c.Request)
		return c.pass()
	})
	silent.Disposable = false
	secure := stock.New(stock.Options{})
	secure.SetSecurelevel(1)
	for want, target := range map[string]conform.Target{
		"not marked as disposable": silent,
		"root and another user":    {Root: machine().Root, Disposable: true},
		"at securelevel 1":         conform.Emulated(secure),
		"Operation not permitted":  conform.Emulated(stock.New(stock.Options{Kernel: compat.Options{DisallowCreate: true}})),
	} {
		if _, err := conform.Compare(t.Context(), target, conform.CompareOptions{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

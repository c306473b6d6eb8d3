package conform_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// passes runs the suite, and returns the reasons for skipping by check.
func passes(t *testing.T, target conform.Target) map[string]string {
	t.Helper()
	skipped := map[string]string{}
	for r := range conform.Run(target) {
		if r.Err != nil {
			t.Errorf("%s: %v", r.Name, r.Err)
		}
		if r.Skipped != "" {
			skipped[r.Name] = r.Skipped
		}
	}
	return skipped
}

// content is a tree without what even a node that came and went leaves behind.
func content(k *compat.Kernel) []compat.Entry {
	nodes := k.Image().Nodes
	for i := range nodes {
		nodes[i].Ver = 0
	}
	return nodes
}

func unchanged(t *testing.T, before []compat.Entry, k *compat.Kernel) {
	t.Helper()
	if diff := cmp.Diff(before, content(k), cmp.Comparer(func(a, b compat.Value) bool { return a == b })); diff != "" {
		t.Errorf("the tree has changed (-before +after):\n%.2000s", diff)
	}
}

// emulatedPorts returns the ports to emulate. A guest is too slow for more than its own.
func emulatedPorts() []abi.Port {
	if host, err := conform.Host(); err == nil {
		return []abi.Port{host.User.Port()}
	}
	return abi.Ports()
}

func TestSuiteOnEmulator(t *testing.T) {
	for _, port := range emulatedPorts() {
		t.Run(port.String(), func(t *testing.T) {
			k := stock.New(stock.Options{Port: port})
			before := content(k)
			if skipped := passes(t, conform.Emulated(k)); len(skipped) > 0 {
				t.Errorf("skipped: %v", skipped)
			}
			unchanged(t, before, k)
		})
	}
}

func TestSuiteOnOtherMachines(t *testing.T) {
	bare, err := compat.New(abi.ARMEB, compat.Options{})
	testkit.Check(t, err)
	secure, wide := stock.New(stock.Options{}), stock.New(stock.Options{})
	secure.SetSecurelevel(1)
	emulation, err := wide.NetBSD32()
	testkit.Check(t, err)
	for name, test := range map[string]struct {
		target        conform.Target
		check, reason string
	}{
		"empty tree":    {conform.Emulated(bare), "call/alias", "the tree has no alias of a plain parent"},
		"securelevel 1": {conform.Emulated(secure), "tree/order", "the securelevel is above 0"},
		"no symbols":    {conform.Emulated(stock.New(stock.Options{Kernel: compat.Options{NoSymbols: true}})), "create/symbol", "the kernel has no symbol table"},
		"not root":      {conform.Target{User: machine().User, Disposable: true}, "tree/order", "it takes root and another user"},
		"32-bit process": {conform.Target{
			Root: wide.As(compat.Caller{Emulation: emulation}), User: wide.As(compat.Caller{UID: 7, Emulation: emulation}), Disposable: true,
		}, "query/version", "versioned queries are not allowed"},
	} {
		t.Run(name, func(t *testing.T) {
			if got := passes(t, test.target)[test.check]; got != test.reason {
				t.Errorf("%s is skipped because %q, want %q", test.check, got, test.reason)
			}
		})
	}
}

func TestSuiteOnlyReadsUnlessDisposable(t *testing.T) {
	sent := 0
	target := with(machine(), func(c call) (int, error) {
		if sent++; guard.Changes(abi.AMD64, &c.Request) || (&guard.Kernel{Exact: true}).Check(abi.AMD64, &c.Request) != nil {
			t.Errorf("the kernel was sent %+v", c.Request)
		}
		return c.pass()
	})
	target.Disposable, target.VersionedQueries = false, false
	if got := passes(t, target)["write/string"]; got != "the kernel is not disposable" || sent < 100 {
		t.Errorf("%d requests, and write/string is skipped because %q", sent, got)
	}
}

func TestSuiteFindsFaults(t *testing.T) {
	var proven []string
	for _, f := range faults {
		t.Run(f.name, func(t *testing.T) {
			missed := slices.Clone(f.checks)
			for r := range conform.Run(with(machine(), f.fault)) {
				if r.Err != nil {
					missed = slices.DeleteFunc(missed, func(name string) bool { return name == r.Name })
				}
				if len(missed) == 0 {
					return
				}
			}
			t.Errorf("these checks did not notice: %q", missed)
		})
		proven = append(proven, f.checks...)
	}
	for r := range conform.Run(conform.Target{User: machine().User}) {
		if !slices.Contains(proven, r.Name) {
			t.Errorf("no fault shows that %s can fail", r.Name)
		}
	}
}

func TestFailureNamesRuleAndRequest(t *testing.T) {
	k := stock.New(stock.Options{})
	before := content(k)
	err := conform.TestKernel(with(conform.Emulated(k), errno(abi.CTL_DESTROY, abi.ENOTEMPTY, abi.EBUSY)))
	const want = "destroy/parent: a parent with a child: errno: want 66 (ENOTEMPTY), got 16 (EBUSY)\n\t{\"mib\":["
	if err == nil || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("got %v, want %s...", err, want)
	}
	unchanged(t, before, k)
}

func TestBadTarget(t *testing.T) {
	for want, target := range map[string]conform.Target{
		"target: the target has no kernel":                         {},
		"target: the target's Root is for amd64, its User for arm": {Root: machine().Root, User: stock.New(stock.Options{Port: abi.ARM})},
	} {
		if err := conform.TestKernel(target); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// FuzzLyingKernel garbles answers at random. Nothing may panic or hang.
func FuzzLyingKernel(f *testing.F) {
	f.Add(uint64(1), uint16(0))
	f.Add(uint64(2), uint16(30))
	f.Add(uint64(3), uint16(3000))
	f.Fuzz(func(t *testing.T, seed uint64, rarity uint16) {
		rng, lied := rand.New(rand.NewPCG(seed, 0)), false
		target := with(machine(), when(func(call) bool { return rng.IntN(int(rarity)+1) == 0 }, func(c call) (int, error) {
			n, err := c.pass()
			switch lied = true; {
			case len(c.Old) > 0 && rng.IntN(2) == 0:
				c.Old[rng.IntN(len(c.Old))] = byte(rng.Uint32())
			case rng.IntN(2) == 0:
				n = int(int32(rng.Uint32()) >> rng.IntN(32))
			default:
				err = abi.Errno(rng.IntN(30))
			}
			return n, err
		}))
		if err := conform.TestKernel(target); err != nil && !lied {
			t.Error(err)
		}
		if _, err := conform.Compare(t.Context(), target, conform.CompareOptions{Seed: seed, Requests: 300}); err != nil && !lied {
			t.Error(err)
		}
	})
}

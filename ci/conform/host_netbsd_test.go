package conform_test

import (
	"flag"
	"os"
	"testing"

	"github.com/nbsysctl/nbsysctl/ci/conform"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

var (
	seed      = flag.Uint64("seed", 1, "the seed of the random requests and writes to the host's kernel")
	versioned = flag.Bool("versioned-queries", false, "send QUERY with a version, which can panic a DIAGNOSTIC kernel")
)

// host is disposable when nbvm has booted it.
func host(t *testing.T) conform.Target {
	target, err := conform.Host()
	testkit.Check(t, err)
	target.Disposable = os.Getenv("NBVM") == "1"
	target.VersionedQueries = target.Disposable && *versioned
	return target
}

func TestSuiteOnHost(t *testing.T) {
	target := host(t)
	for name, reason := range passes(t, target) {
		if target.Disposable && target.Root != nil && (name != "query/version" || *versioned) {
			t.Errorf("%s was left out: %s", name, reason)
		}
	}
}

func TestCompareOnHost(t *testing.T) {
	target := host(t)
	if !target.Disposable || target.Root == nil {
		t.Skip("it changes the kernel, so it runs only as root under nbvm")
	}
	for _, c := range agrees(t, target, conform.CompareOptions{Seed: *seed, Requests: 100_000}) {
		t.Logf("%-12s %6d sent, %6d succeeded", c.Operation, c.Sent, c.Succeeded)
	}
}

func TestWritesOnHost(t *testing.T) {
	target := host(t)
	if !target.Disposable || target.Root == nil {
		t.Skip("it changes the kernel, so it runs only as root under nbvm")
	}
	report := compareWrites(t, target, conform.WritesOptions{Seed: *seed})
	t.Logf("%d writes to %d nodes; not restored: %v", report.Writes, report.Nodes, report.NotRestored)
	for _, d := range report.Differences {
		if d.Depends == "" {
			t.Errorf("%s: %s", d.Name, d.Detail)
		} else {
			t.Logf("%s depends on %s: %s", d.Name, d.Depends, d.Detail)
		}
	}
}

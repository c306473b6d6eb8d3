package conform_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/ci/conform"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// The runs that go on with fresh machines are tested in cmd/nbconform.
func TestProbeWritesPutsItsOnlyMachineBack(t *testing.T) {
	k := stock.New(stock.Options{})
	before, c := content(k), mibinfo.New(k)
	var failed []string
	opts := conform.HealthOptions{
		Only: func(name string) bool {
			return strings.HasPrefix(name, "vm.") || strings.HasPrefix(name, "kern.ipc.") || name == "kern.securelevel" || name == "kern.maxfiles"
		},
		Probe: func() error {
			if tables, _ := c.Int("kern.ipc.shmmni"); tables >= 1<<16 {
				t.Error("it sent a value that is known to stop a machine")
			}
			if files, _ := c.Int("kern.maxfiles"); files >= 0 && files <= 12 {
				return errors.New("no files")
			}
			return nil
		},
		Report: func(a conform.Attempt) {
			if a.Failure != "" {
				failed = append(failed, a.Name+"="+a.Value+" "+a.Foreseen)
			}
		},
	}
	testkit.Check(t, conform.ProbeWrites(t.Context(), conform.Emulated(k), opts))
	if want := []string{"kern.maxfiles=0 harmful", "kern.maxfiles=1 harmful", "kern.maxfiles=12 harmful"}; !slices.Equal(failed, want) {
		t.Errorf("got %q, want %q", failed, want)
	}
	unchanged(t, before, k)

	if err := conform.ProbeWrites(t.Context(), conform.Target{Root: k, User: k}, opts); err == nil {
		t.Error("it wrote to a machine that is not disposable")
	}
}

package main

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock/internal/pack"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// The files are compared unpacked, since another Go may compress differently.
func TestPackedMachinesAreCurrentAndWhole(t *testing.T) {
	if _, err := os.Stat("../../machines"); err != nil {
		t.Skip("the packed machines are not here:", err)
	}
	machines, err := assembleAll("../../../../testdata/recordings")
	testkit.Check(t, err)
	base := expand(t, pack.Base, new(pack.Columns))
	for name, want := range machines {
		columns := base
		if name != pack.Base {
			columns = expand(t, name, base)
		}
		if got := columns.Join(); !reflect.DeepEqual(*want, got) {
			diff := cmp.Diff(*want, got, cmpopts.EquateComparable(compat.Value{}))
			t.Errorf("%s is stale: go run ./compat/stock/internal/stockgen\n(-recorded +packed):\n%.2000s", name, diff)
		}
	}
}

func expand(t *testing.T, name string, base *pack.Columns) *pack.Columns {
	packed, err := os.ReadFile(filepath.Join("../../machines", name))
	testkit.Check(t, err)
	columns, err := pack.Expand(packed, base)
	testkit.Check(t, err)
	return columns
}

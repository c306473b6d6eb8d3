package compattest

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/compat/stock"
)

// Boot returns a fresh stock machine of any release and port:
//
//	m := compattest.Boot(t, stock.Options{Release: "11.0", Port: abi.ARM64})
func Boot(t testing.TB, opts stock.Options) *Machine {
	t.Helper()
	k, err := stock.Boot(opts)
	if err != nil {
		t.Fatal(err)
	}
	return New(t, k)
}

package guard_test

import (
	"fmt"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// The guard lists the first 256 children at once.
func TestTheGuardReachesALateChild(t *testing.T) {
	k, c := newFragile(t)
	crowd(k, 257, 0)
	k.strays[fmt.Sprint(must(c.NameToMIB("a.n256")))] = true
	testkit.Check(t, c.Destroy("a.n256"))
}

func TestAListingOfAnImpossibleLengthIsNotFetched(t *testing.T) {
	k, c := newFragile(t)
	listings := 0
	k.lie = func(r abi.Request, n int, err error) (int, error) {
		if guard.Operation(r.MIB) != abi.CTL_QUERY {
			return n, err
		}
		listings++
		return record.MaxReply + 1, abi.ENOMEM
	}
	if _, err := c.Sysctl(operation([]int32{abi.CTL_VENDOR}, abi.CTL_DESTROY, 9999)); err != abi.ENOENT || listings != 1 {
		t.Errorf("%v, after %d listings", err, listings)
	}
}

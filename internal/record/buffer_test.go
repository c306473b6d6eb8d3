package record_test

import (
	"math"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// A handler that ignores the length writes into the slack, so every size must have it.
func TestEveryBufferHasSlack(t *testing.T) {
	const slack, unit = 16 << 10, 64 << 10
	for _, size := range []int{0, 1, unit - slack - 1, unit - slack, unit - slack + 1, unit, 2*unit - slack + 1} {
		old, err := new(record.Buffer).Sized(size)
		if err != nil || old == nil || len(old) != size || cap(old) < size+slack {
			t.Errorf("%d bytes: %d of %d, %v", size, len(old), cap(old), err)
		}
	}
	testkit.WantErr(t, "a size that overflows", testkit.Failure(new(record.Buffer).Sized(math.MaxInt)), abi.ENOMEM)
}

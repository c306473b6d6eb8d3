package rows_test

import (
	"bytes"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// On arm a timespec has 12 bytes of members, and 4 of padding.
func TestClearPadding(t *testing.T) {
	for _, test := range []struct {
		shape        special.Shape
		size, zeroed int
	}{
		{special.Array, 32, 8},
		{special.Grown, 20, 0}, // what follows the members may be a later release's
		{special.Chain, 32, 0}, // and here it is a row's text
	} {
		layout := &special.Layout{Shape: test.shape, Record: new(abi.Timespec)}
		got := rows.ClearPadding(abi.ARM, layout, bytes.Repeat([]byte{0xff}, test.size))
		if len(got) != test.size || bytes.Count(got, []byte{0}) != test.zeroed {
			t.Errorf("%+v: %x", test, got)
		}
	}
}

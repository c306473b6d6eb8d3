package value

import (
	"encoding/hex"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
)

func TestParseNumberOnBothByteOrders(t *testing.T) {
	for _, c := range []struct {
		t                 abi.Type
		text, little, big string
	}{
		{abi.CTLTYPE_INT, "-2", "feffffff", "fffffffe"},
		{abi.CTLTYPE_QUAD, "0x102", "0201000000000000", "0000000000000102"},
		{abi.CTLTYPE_BOOL, "256", "01", "01"},
	} {
		for port, want := range map[abi.Port]string{abi.AMD64: c.little, abi.SPARC64: c.big} {
			if b, err := ParseNumber(port, c.t, c.text); hex.EncodeToString(b) != want || err != nil {
				t.Errorf("%v %s on %v: %x, %v; want %s", c.t, c.text, port, b, err, want)
			}
		}
	}
}

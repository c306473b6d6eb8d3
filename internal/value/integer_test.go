package value

import (
	"encoding/hex"
	"errors"
	"math"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
)

func TestInteger(t *testing.T) {
	for text, want := range map[string]uint64{
		"0": 0, "-0": 0, " +12": 12, "010": 8, "0XfF": 255, "-1": math.MaxUint64, "18446744073709551615": math.MaxUint64,
	} {
		if got, err := Integer(text); got != want || err != nil {
			t.Errorf("Integer(%q) = %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "-", "0x", "08", "1 ", "1_0", "--1", "0b1", "0x-1", "1.0"} {
		if _, err := Integer(text); !errors.Is(err, ErrNotNumber) {
			t.Errorf("Integer(%q): %v, want ErrNotNumber", text, err)
		}
	}
	if _, err := Integer("18446744073709551616"); !errors.Is(err, abi.ERANGE) {
		t.Errorf("2^64: %v, want ERANGE", err)
	}
	if _, ok := IntegerIn("0xffffffffffffffff", -1, 1); ok {
		t.Error("2^64-1 was taken for -1")
	}
}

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

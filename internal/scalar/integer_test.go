package scalar

import (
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

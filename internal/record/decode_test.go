package record_test

import (
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func TestDecode(t *testing.T) {
	b := []byte{0, 0, 0, 100, 0, 0, 0, 7, 23: 0xff}
	for _, size := range []int{8, 20, 24} {
		if got := record.Decode[abi.Clockinfo](abi.SPARC64, b[:size]); got != (abi.Clockinfo{Hz: 100, Tick: 7}) {
			t.Errorf("%d bytes: %+v", size, got)
		}
	}
}

func TestChain(t *testing.T) {
	layout := &special.Layout{Shape: special.Chain, Words: 4, Width: 1, Length: special.Length{Offset: 2, Width: 2, Unit: 2}}
	for _, test := range []struct {
		reply []byte
		rows  int // 0 for a bad reply
	}{
		{[]byte{9, 9, 2, 0, 9, 9, 3, 0, 9, 9}, 2},
		{[]byte{9, 9, 1, 0}, 0}, // shorter than a row can be
		{[]byte{9, 9, 3, 0}, 0}, // longer than the reply
		{[]byte{9, 9, 2}, 0},    // cut in its length
	} {
		got, err := record.Chain(abi.AMD64, layout, slices.Clip(test.reply))
		if len(got) != test.rows || (err == nil) != (test.rows > 0) {
			t.Errorf("%v: %v, %v", test.reply, got, err)
		}
	}
}

package rows_test

import (
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rows"
)

// A record with the start time of the one before it may have that one's memory and times too.
func TestASuspectRecordIsReadAgainAlone(t *testing.T) {
	k := &kernel{processes: []abi.KinfoProc2{
		{Pid: 1, Uvalid: 1, Ustart_sec: 5, Ustart_usec: 7},
		{Pid: 2, Uvalid: 1, Ustart_sec: 5, Ustart_usec: 7},
		{Pid: 3, Uvalid: 1, Ustart_sec: 5, Ustart_usec: 8},
		{Pid: 4, Uvalid: 1, Ustart_sec: 6, Ustart_usec: 8},
		{Pid: 5, Uvalid: 0, Ustart_sec: 6, Ustart_usec: 8},
	}}
	got, err := (&rows.Reader{Kernel: k}).Processes()
	if err != nil || len(got) != 5 || !slices.Equal(k.alone, []int32{2}) {
		t.Errorf("%d rows, of which %v were read again: %v", len(got), k.alone, err)
	}
}

func TestProcessStates(t *testing.T) {
	for _, test := range []struct {
		state        uint64
		thread       int8
		zombie, runs bool
	}{
		{abi.SACTIVE, abi.LSRUN, false, true}, {abi.SACTIVE, abi.LSONPROC, false, true}, {abi.SACTIVE, abi.LSSLEEP, false, false},
		{abi.SDYING, abi.LSONPROC, true, false}, {abi.SDEAD, abi.LSRUN, true, false}, {abi.SZOMB, abi.LSZOMB, true, false},
	} {
		if p := (&abi.KinfoProc2{Realstat: test.state, Stat: test.thread}); rows.IsZombie(p) != test.zombie || rows.Runs(p) != test.runs {
			t.Errorf("%+v: zombie %t, runs %t", test, rows.IsZombie(p), rows.Runs(p))
		}
	}
}

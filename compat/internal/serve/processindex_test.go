package serve_test

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/serve"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func TestTheDefaultCallerIsTheFirstOrdinaryProcess(t *testing.T) {
	list := []serve.Row{
		rowOf(0, &abi.KinfoProc2{Pid: 1}), rowOf(0, &abi.KinfoProc2{Pid: 2, Realstat: abi.SZOMB}),
		rowOf(0, &abi.KinfoProc2{Pid: 3, Flag: abi.P_SYSTEM}), rowOf(0, &abi.KinfoProc2{Pid: 4}),
	}
	for _, pid := range []int32{0, 99} {
		if own := (&serve.Call{PID: pid, Processes: newSet(t, special.Processes, list...)}).Own(); own == nil || own.PID != 4 {
			t.Errorf("the caller %d is %+v", pid, own)
		}
	}
	list[0].Self = true
	if own := (&serve.Call{Processes: newSet(t, special.Processes, list...)}).Own(); own == nil || own.PID != 1 {
		t.Errorf("with init marked, the caller is %+v", own)
	}
}

func TestAUserOwnsAProcessOnlyWithBothItsIDs(t *testing.T) {
	for ids, want := range map[[2]uint32]bool{{7, 7}: true, {0, 7}: false, {7, 0}: false} {
		c := serve.Call{UID: 7, Processes: newSet(t, special.Processes, rowOf(0, &abi.KinfoProc2{Pid: 1, Uid: ids[0], Ruid: ids[1]}))}
		if got := c.Owns(c.Processes.Process(1)); got != want {
			t.Errorf("effective and real id %v: %t", ids, got)
		}
	}
}

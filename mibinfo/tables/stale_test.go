package tables

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
)

// For a process in exec the kernel skips the session too. The first row of a reply
// then has zeros there, and device 0 is the console.
func TestProcessInExecHasNoTerminal(t *testing.T) {
	shell := abi.KinfoProc2{
		Pid: 7, Stat: abi.LSSLEEP, Realstat: abi.SACTIVE, Ename: [16]byte{'n'}, Addr: 0x1000,
		Uvalid: 1, Ustart_sec: 1700000000, Sid: 7, Pgid: 7, Tdev: 0x500,
	}
	first := abi.KinfoProc2{Pid: 8, Stat: abi.SACTIVE, Realstat: abi.SACTIVE, Ename: shell.Ename}
	afterShell := shell
	afterShell.Pid, afterShell.Stat = 9, abi.SACTIVE

	var previous leftover
	for _, raw := range []abi.KinfoProc2{first, shell, afterShell} {
		clearLeftovers(&raw, &previous)
		p := plainProcess(&raw, 4096)
		if own := p.PID == 7; p.HasTTY != own || (p.Session == 7) != own || (p.ProcessGroup == 7) != own {
			t.Errorf("process %d: terminal %t, session %d, group %d", p.PID, p.HasTTY, p.Session, p.ProcessGroup)
		}
	}
}

// NetBSD fills in a process that has begun to exit for as long as it can.
func TestAnExitingProcessKeepsWhatIsItsOwn(t *testing.T) {
	before := abi.KinfoProc2{
		Pid: 7, Stat: abi.LSSLEEP, Realstat: abi.SACTIVE, Ename: [16]byte{'n'}, Addr: 0x1000,
		Uvalid: 1, Ustart_sec: 1700000000, Ustart_usec: 5, Rtime_sec: 3, Rtime_usec: 4, Vm_rssize: 9, Sid: 7,
	}
	for member, differ := range map[string]func(*abi.KinfoProc2){
		"nothing":  func(*abi.KinfoProc2) {},
		"thread":   func(p *abi.KinfoProc2) { p.Addr++ },
		"start":    func(p *abi.KinfoProc2) { p.Ustart_sec++ },
		"start µs": func(p *abi.KinfoProc2) { p.Ustart_usec++ },
		"time":     func(p *abi.KinfoProc2) { p.Rtime_sec++ },
		"time µs":  func(p *abi.KinfoProc2) { p.Rtime_usec++ },
		"memory":   func(p *abi.KinfoProc2) { p.Vm_rssize++ },
	} {
		var previous leftover
		first, exiting := before, before
		exiting.Pid, exiting.Flag = 8, abi.P_WEXIT
		differ(&exiting)
		clearLeftovers(&first, &previous)
		clearLeftovers(&exiting, &previous)
		if kept := exiting.Uvalid != 0 && exiting.Vm_rssize != 0 && exiting.Sid != 0; kept != (member != "nothing") {
			t.Errorf("it differs from the row before in %s, and keeps its figures: %t", member, kept)
		}
	}
}

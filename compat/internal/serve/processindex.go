package serve

import (
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/rows"
)

// A Process is what the tables' rules need of a row of kern.proc2.
type Process struct {
	PID            int32
	Zombie, System bool
	Default        bool // a caller without a pid is this process
	State          int8 // of its most active thread

	runs  bool
	place int                           // among the rows
	ids   [abi.KERN_PROC_RGID + 1]int32 // what each operation of kern.proc2 selects by
}

func decodeProcess(port abi.Port, row Row) Process {
	rec := record.Decode[abi.KinfoProc2](port, row.Data)
	return Process{
		PID:    rec.Pid,
		Zombie: rows.IsZombie(&rec),
		runs:   rows.Runs(&rec),
		State:  rec.Stat,
		System: rec.Flag&abi.P_SYSTEM != 0,
		ids: [...]int32{
			abi.KERN_PROC_PID: rec.Pid, abi.KERN_PROC_PGRP: rec.Pgid, abi.KERN_PROC_SESSION: rec.Sid,
			abi.KERN_PROC_TTY: int32(rec.Tdev), abi.KERN_PROC_UID: int32(rec.Uid), abi.KERN_PROC_RUID: int32(rec.Ruid),
			abi.KERN_PROC_GID: int32(rec.Gid), abi.KERN_PROC_RGID: int32(rec.Rgid),
		},
	}
}

func (s *Set) indexProcesses(port abi.Port) error {
	seen := make(map[int32]bool, len(s.Rows))
	for i, row := range s.Rows {
		p := decodeProcess(port, row)
		if seen[p.PID] {
			return fmt.Errorf("row %d: an earlier row has pid %d too", i+1, p.PID)
		}
		p.place = i
		seen[p.PID], s.processes = true, append(s.processes, p)
	}
	self := slices.IndexFunc(s.Rows, func(row Row) bool { return row.Self })
	if self < 0 {
		self = slices.IndexFunc(s.processes, func(p Process) bool { return p.PID > 1 && !p.Zombie && !p.System })
	}
	if self >= 0 {
		s.processes[self].Default = true
	}
	s.living = make(map[int32]*Process, len(s.processes))
	for p := range s.Living() {
		if s.living[p.PID] = p; p.Default {
			s.defaultProcess = p
		}
	}
	return nil
}

// All returns the processes of kern.proc2, one for each row.
func (s *Set) All() []Process { return s.Settled().processes }

// Living yields the processes of kern.proc2 that are not zombies. s may be nil.
func (s *Set) Living() func(yield func(*Process) bool) {
	return func(yield func(*Process) bool) {
		s := s.Settled()
		for i := 0; s != nil && i < len(s.processes); i++ {
			if p := &s.processes[i]; !p.Zombie && !yield(p) {
				return
			}
		}
	}
}

// Process returns a living process of kern.proc2, or nil. s may be nil.
func (s *Set) Process(pid int32) *Process {
	if s == nil {
		return nil
	}
	return s.Settled().living[pid]
}

// Own returns the caller's process. One whose PID is not in the table counts as
// the default one. It is nil if there is none of those either.
func (c *Call) Own() *Process {
	if p := c.Processes.Process(c.PID); c.Processes == nil || p != nil && c.PID != 0 {
		return p
	}
	return c.Processes.Settled().defaultProcess
}

// processOrOwn reads a pid of -1 as the caller's.
func (c *Call) processOrOwn(pid int32) *Process {
	if pid == -1 {
		return c.Own()
	}
	return c.Processes.Process(pid)
}

// curtained tells whether security.curtain hides a process, which may be nil, from the caller.
func (c *Call) curtained(p *Process) bool { return c.Curtain && p != nil && !c.Owns(p) }

// Owns tells whether the caller may see and change what is private to a process.
func (c *Call) Owns(p *Process) bool {
	return c.Privileged || p.ids[abi.KERN_PROC_UID] == int32(c.UID) && p.ids[abi.KERN_PROC_RUID] == int32(c.UID) || p == c.Own()
}

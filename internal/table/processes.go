package table

import (
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// Processes is kern.proc2: operation, argument, size, count.
var Processes = register(&Table{
	names:   []string{"kern.proc2"},
	typ:     abi.CTLTYPE_NODE,
	record:  layoutOf[abi.KinfoProc2](),
	args:    func(size, _ int32) []int32 { return []int32{abi.KERN_PROC_ALL, 0, size, everyRow} },
	short:   reportsCopied,
	serve:   serveProcesses,
	process: decodeProcess,
})

func serveProcesses(c Call) (int, error) {
	if len(c.Args) != 4 || c.Args[0] < abi.KERN_PROC_ALL || c.Args[0] > abi.KERN_PROC_RGID {
		return c.refuse(abi.EINVAL)
	}
	// Kernel quirk: a write is ignored, and size and count are unsigned.
	a := array{size: int64(uint32(c.Args[2])), count: int64(uint32(c.Args[3]))}
	for i := range c.set.processes {
		if op := c.Args[0]; op == abi.KERN_PROC_ALL || c.set.processes[i].ids[op] == c.Args[1] {
			c.add(&a, c.set.Rows[i].Data)
		}
	}
	// A probe adds five records of the older kern.proc, whatever the element size.
	if c.Port.LongSize() == 4 {
		return c.end(&a, 4180)
	}
	return c.end(&a, 6320)
}

// A Process is what the tables' rules need of a row of kern.proc2.
type Process struct {
	PID            int32
	Zombie, System bool
	Default        bool // a caller without a pid is this process

	ids [abi.KERN_PROC_RGID + 1]int32 // what each operation of kern.proc2 selects by
}

func decodeProcess(port abi.Port, row Row) Process {
	rec := record.Decode[abi.KinfoProc2](port, row.Data)
	return Process{
		PID:    rec.Pid,
		Zombie: rec.Realstat == abi.SZOMB || rec.Realstat == abi.SDYING || rec.Realstat == abi.SDEAD,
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
		p := s.Table.process(port, row)
		if seen[p.PID] {
			return fmt.Errorf("row %d: an earlier row has pid %d too", i+1, p.PID)
		}
		seen[p.PID], s.processes = true, append(s.processes, p)
	}
	self := slices.IndexFunc(s.Rows, func(row Row) bool { return row.Self })
	if self < 0 {
		self = slices.IndexFunc(s.processes, func(p Process) bool { return p.PID > 1 && !p.Zombie && !p.System })
	}
	if self >= 0 {
		s.processes[self].Default = true
	}
	return nil
}

// All returns the processes of kern.proc2, one for each row.
func (s *Set) All() []Process { return s.processes }

// Living yields the processes of kern.proc2 that are not zombies. s may be nil.
func (s *Set) Living() func(yield func(*Process) bool) {
	return func(yield func(*Process) bool) {
		for i := 0; s != nil && i < len(s.processes); i++ {
			if p := &s.processes[i]; !p.Zombie && !yield(p) {
				return
			}
		}
	}
}

// Process returns a living process of kern.proc2, or nil. s may be nil.
func (s *Set) Process(pid int32) *Process {
	for p := range s.Living() {
		if p.PID == pid {
			return p
		}
	}
	return nil
}

// Own returns the caller's process. One whose PID is not in the table counts as
// the default one. It is nil if there is none of those either.
func (c *Call) Own() *Process {
	if p := c.Processes.Process(c.PID); p != nil && c.PID != 0 {
		return p
	}
	for p := range c.Processes.Living() {
		if p.Default {
			return p
		}
	}
	return nil
}

// processOrOwn reads a pid of -1 as the caller's.
func (c *Call) processOrOwn(pid int32) *Process {
	if pid == -1 {
		return c.Own()
	}
	return c.Processes.Process(pid)
}

// Owns tells whether the caller may see and change what is private to a process.
func (c *Call) Owns(p *Process) bool {
	return c.Privileged || p.ids[abi.KERN_PROC_UID] == int32(c.UID) && p.ids[abi.KERN_PROC_RUID] == int32(c.UID) || p == c.Own()
}

package compat

import (
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A process is what the rules need of a row of kern.proc2.
type process struct {
	pid, group, session int32
	tty                 uint32
	uid, realUID        uint32
	gid, realGID        uint32

	zombie, system bool
	self           bool // a Caller without a PID is this process
}

func (t *table) indexProcesses(port abi.Port) error {
	seen := make(map[int32]bool, len(t.rows))
	for i, row := range t.rows {
		rec := decodeRow[abi.KinfoProc2](port, row.Data)
		if seen[rec.Pid] {
			return fmt.Errorf("row %d: an earlier row has pid %d too", i+1, rec.Pid)
		}
		seen[rec.Pid] = true
		t.procs = append(t.procs, process{
			pid: rec.Pid, group: rec.Pgid, session: rec.Sid, tty: rec.Tdev,
			uid: rec.Uid, realUID: rec.Ruid, gid: rec.Gid, realGID: rec.Rgid,
			zombie: rec.Realstat == abi.SZOMB || rec.Realstat == abi.SDYING || rec.Realstat == abi.SDEAD,
			system: rec.Flag&abi.P_SYSTEM != 0,
		})
	}
	self := slices.IndexFunc(t.rows, func(row Row) bool { return row.Self })
	if self < 0 {
		self = slices.IndexFunc(t.procs, func(p process) bool { return p.pid > initPID && !p.zombie && !p.system })
	}
	if self >= 0 {
		t.procs[self].self = true
	}
	return nil
}

// processTable returns the table of kern.proc2, or nil.
func (k *Kernel) processTable() *table {
	if kern := k.root.kids.numbered(abi.CTL_KERN); kern != nil {
		if n := kern.kids.numbered(abi.KERN_PROC2); n != nil && n.table != nil && n.table.rule == processRule {
			return n.table
		}
	}
	return nil
}

// findProcess returns the first living process that matches, or nil.
func (k *Kernel) findProcess(matches func(*process) bool) *process {
	if t := k.processTable(); t != nil {
		for i := range t.procs {
			if p := &t.procs[i]; !p.zombie && matches(p) {
				return p
			}
		}
	}
	return nil
}

func (k *Kernel) process(pid int32) *process {
	return k.findProcess(func(p *process) bool { return p.pid == pid })
}

// ownProcess returns the caller's process. One whose PID is not in the table
// counts as the default one. It is nil if there is none of those either.
func (c *Call) ownProcess() *process {
	if p := c.k.process(c.Caller.PID); p != nil && c.Caller.PID != 0 {
		return p
	}
	return c.k.findProcess(func(p *process) bool { return p.self })
}

// processOrOwn reads a pid of -1 as the caller's.
func (c *Call) processOrOwn(pid int32) *process {
	if pid == -1 {
		return c.ownProcess()
	}
	return c.k.process(pid)
}

// owns tells whether the caller may see and change what is private to a process.
func (c *Call) owns(p *process) bool {
	return c.Caller.privileged() || p.uid == c.Caller.UID && p.realUID == c.Caller.UID || p == c.ownProcess()
}

// matches applies one of kern.proc2's operations.
func (p *process) matches(op, arg int32) bool {
	switch op {
	case abi.KERN_PROC_PID:
		return p.pid == arg
	case abi.KERN_PROC_PGRP:
		return p.group == arg
	case abi.KERN_PROC_SESSION:
		return p.session == arg
	case abi.KERN_PROC_TTY:
		return p.tty == uint32(arg)
	case abi.KERN_PROC_UID:
		return p.uid == uint32(arg)
	case abi.KERN_PROC_RUID:
		return p.realUID == uint32(arg)
	case abi.KERN_PROC_GID:
		return p.gid == uint32(arg)
	case abi.KERN_PROC_RGID:
		return p.realGID == uint32(arg)
	}
	return true
}

// processSlack is what a probe of kern.proc2 adds, as recorded on amd64 and
// i386. It is five records of the older kern.proc, whatever the element size.
func processSlack(port abi.Port) int64 {
	if port.LongSize() == 4 {
		return 4180
	}
	return 6320
}

// serveProcesses answers kern.proc2: operation, argument, size, count.
func (c *Call) serveProcesses(t *table) error {
	if len(c.Args) != 4 || c.Args[0] < abi.KERN_PROC_ALL || c.Args[0] > abi.KERN_PROC_RGID {
		return abi.EINVAL
	}
	// Kernel quirk: a write is ignored, and size and count are unsigned.
	a := array{out: c.Old, size: int64(uint32(c.Args[2])), count: int64(uint32(c.Args[3]))}
	for i := range t.procs {
		if t.procs[i].matches(c.Args[0], c.Args[1]) {
			a.add(t.rows[i].Data)
		}
	}
	return c.endCopied(&a, processSlack(c.k.port))
}

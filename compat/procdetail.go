package compat

import (
	"bytes"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
)

const (
	everyProcess = -1
	threadSlack  = 5 // records that a probe of kern.lwp adds
)

// serveThreads answers kern.lwp: pid, size, count.
func (c *Call) serveThreads(rows []Row) error {
	// With a negative size the kernel writes past the buffer.
	if c.New != nil || len(c.Args) != 3 || c.Args[1] < 0 {
		return abi.EINVAL
	}
	pid := c.Args[0]
	if pid != everyProcess && c.k.process(pid) == nil {
		return abi.ESRCH
	}
	a := array{out: c.Old, size: int64(c.Args[1]), count: int64(c.Args[2])}
	for _, row := range rows {
		if pid == everyProcess || row.PID == pid {
			a.add(row.Data)
		}
	}
	return c.endCopied(&a, int64(threadSlack*new(abi.KinfoLwp).Size(c.k.port)))
}

// serveFiles answers kern.file2: operation, argument, size, count.
func (c *Call) serveFiles(rows []Row) error {
	if len(c.Args) != 4 || c.Args[2] < 1 || c.Args[3] < 0 {
		return abi.EINVAL
	}
	op, pid := c.Args[0], c.Args[1]
	a := array{out: c.Old, size: int64(c.Args[2]), count: int64(c.Args[3])}
	switch {
	case op == abi.KERN_FILE_BYFILE && pid == 0:
		addEachFileOnce(&a, c.k.port, rows)
	case op == abi.KERN_FILE_BYPID && pid >= everyProcess:
		for _, row := range rows {
			// Kernel quirk: pid 0 is every process too.
			if pid <= 0 || row.PID == pid {
				a.add(row.Data)
			}
		}
	default:
		return abi.EINVAL
	}
	return c.endNeeded(&a, abi.KERN_FILESLOP*a.size)
}

// addEachFileOnce adds the first of the descriptors that share an open file.
func addEachFileOnce(a *array, port abi.Port, rows []Row) {
	seen := map[uint64]bool{}
	for _, row := range rows {
		if file := decodeRow[abi.KinfoFile](port, row.Data).Fileaddr; file == 0 || !seen[file] {
			seen[file] = true
			a.add(row.Data)
		}
	}
}

// serveArgs answers kern.proc_args: pid, kind.
func (c *Call) serveArgs(rows []Row) error {
	if c.New != nil || len(c.Args) != 2 {
		return abi.EINVAL
	}
	switch pid, kind := c.Args[0], c.Args[1]; kind {
	case abi.KERN_PROC_ARGV, abi.KERN_PROC_ENV:
		return c.serveStrings(rows, pid, kind, false)
	case abi.KERN_PROC_NARGV:
		return c.serveStrings(rows, pid, abi.KERN_PROC_ARGV, true)
	case abi.KERN_PROC_NENV:
		return c.serveStrings(rows, pid, abi.KERN_PROC_ENV, true)
	case abi.KERN_PROC_PATHNAME, abi.KERN_PROC_CWD:
		// A table without any such row is that of a release before them.
		if slices.ContainsFunc(rows, func(row Row) bool { return row.Kind == kind }) {
			return c.servePath(rows, pid, kind)
		}
	}
	return abi.EINVAL
}

// rowOf returns the data of a process's row of one kind, or nil.
func rowOf(rows []Row, pid, kind int32) []byte {
	for _, row := range rows {
		if row.PID == pid && row.Kind == kind {
			return row.Data
		}
	}
	return nil
}

func (c *Call) serveStrings(rows []Row, pid, kind int32, count bool) error {
	p, data := c.k.process(pid), rowOf(rows, pid, kind)
	var number [4]byte
	switch {
	case p == nil:
		return abi.EINVAL
	case kind == abi.KERN_PROC_ENV && !c.owns(p):
		return abi.EPERM
	case c.Old == nil && count:
		c.Len = len(number)
	case c.Old == nil:
		c.Len = abi.ARG_MAX
	case p.system:
		return abi.EINVAL
	case count:
		putInt(c.k.port, number[:], int32(bytes.Count(data, []byte{0})))
		c.Reply(number[:])
	default:
		c.Len = copy(c.Old, data) // the kernel's: a short buffer is no error
	}
	return nil
}

func (c *Call) servePath(rows []Row, pid, kind int32) error {
	p := c.processOrOwn(pid)
	if p == nil {
		return abi.ESRCH
	}
	path := rowOf(rows, p.pid, kind)
	if len(path) == 0 {
		return abi.ENOENT
	}
	if c.Reply(path); c.Old != nil && len(c.Old) < len(path) {
		return abi.ENOSPC
	}
	return nil
}

// serveMemoryMap answers vm.proc: VM_PROC_MAP, pid, size.
func (c *Call) serveMemoryMap(rows []Row) error {
	if len(c.Args) != 3 || c.Args[0] != abi.VM_PROC_MAP || c.Args[2] < 1 {
		return abi.EINVAL
	}
	p := c.processOrOwn(c.Args[1])
	if p == nil {
		return abi.ESRCH
	}
	a := array{out: c.Old, size: int64(c.Args[2]), count: int64(len(rows))}
	for _, row := range rows {
		if row.PID == p.pid {
			a.add(row.Data)
		}
	}
	if c.setLen(a.needed); c.Old != nil && a.cut() {
		return abi.ENOSPC
	}
	return nil
}

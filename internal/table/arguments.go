package table

import (
	"bytes"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// kern.proc_args: pid, kind. A row is strings that each end in a NUL.
var _ = register(&Table{
	names:      []string{"kern.proc_args"},
	typ:        abi.CTLTYPE_NODE,
	args:       func(_, pid int32) []int32 { return []int32{pid, abi.KERN_PROC_ARGV} },
	perProcess: "argv",
	emptyRows:  true,
	short:      cutsSilently,
	secret:     func(kind int32) bool { return kind != abi.KERN_PROC_PATHNAME },
	read:       readArguments,
	serve:      serveArguments,
	show:       showArguments,
})

func readArguments(s *source, pid int32) (rows []Row, err error) {
	// A probe tells whether the process is there, even if it is the kernel's own.
	if _, err := s.Kernel.Sysctl(abi.Request{MIB: slices.Concat(s.mib, s.table.args(0, pid))}); err != nil {
		return nil, err
	}
	for _, kind := range []int32{abi.KERN_PROC_ARGV, abi.KERN_PROC_ENV, abi.KERN_PROC_PATHNAME, abi.KERN_PROC_CWD} {
		if !s.wants(kind) {
			continue
		}
		if data, err := s.whole(pid, kind); err == nil {
			rows = append(rows, Row{Kind: kind, Data: data})
		}
	}
	return rows, nil
}

func showArguments(_ abi.Port, rows []Row) value.Value {
	var list []string
	if len(rows) > 0 && rows[0].Kind == abi.KERN_PROC_ARGV && len(rows[0].Data) > 0 {
		list = strings.Split(strings.TrimSuffix(string(rows[0].Data), "\x00"), "\x00")
	}
	return value.List(list, value.Text)
}

func serveArguments(c Call) (int, error) {
	if c.New != nil || len(c.Args) != 2 {
		return c.refuse(abi.EINVAL)
	}
	switch pid, kind := c.Args[0], c.Args[1]; kind {
	case abi.KERN_PROC_ARGV, abi.KERN_PROC_ENV:
		return c.serveStrings(pid, kind, false)
	case abi.KERN_PROC_NARGV:
		return c.serveStrings(pid, abi.KERN_PROC_ARGV, true)
	case abi.KERN_PROC_NENV:
		return c.serveStrings(pid, abi.KERN_PROC_ENV, true)
	case abi.KERN_PROC_PATHNAME, abi.KERN_PROC_CWD:
		// A table without any such row is that of a release before them.
		if slices.ContainsFunc(c.set.Rows, func(row Row) bool { return row.Kind == kind }) {
			return c.servePath(pid, kind)
		}
	}
	return c.refuse(abi.EINVAL)
}

func (c *Call) serveStrings(pid, kind int32, count bool) (int, error) {
	p, data := c.Processes.Process(pid), c.set.Data(pid, kind)
	switch {
	case p == nil:
		return c.refuse(abi.EINVAL)
	case kind == abi.KERN_PROC_ENV && !c.Owns(p):
		return c.refuse(abi.EPERM)
	case c.Old == nil && count:
		return abi.CTLTYPE_INT.Size(), nil
	case c.Old == nil:
		return abi.ARG_MAX, nil
	case p.System:
		return c.refuse(abi.EINVAL)
	case count:
		return c.reply(value.Encode(c.Port, abi.CTLTYPE_INT, uint64(bytes.Count(data, []byte{0}))))
	}
	return copy(c.Old, data), nil
}

func (c *Call) servePath(pid, kind int32) (int, error) {
	p := c.processOrOwn(pid)
	if p == nil {
		return c.refuse(abi.ESRCH)
	}
	data := c.set.Data(p.PID, kind)
	if len(data) == 0 {
		return c.refuse(abi.ENOENT)
	}
	if copy(c.Old, data) < len(data) && c.Old != nil {
		return len(data), abi.ENOSPC
	}
	return len(data), nil
}

package table

import (
	"bytes"
	"errors"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/release"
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
	facts:      []*fact{hasExecutable, hasWorkingDir},
})

var (
	hasExecutable = pathFact("executable", abi.KERN_PROC_PATHNAME)
	hasWorkingDir = pathFact("working_dir", abi.KERN_PROC_CWD)
)

// pathFact is whether the kernel knows a kind of path.
func pathFact(name string, kind int32) *fact {
	return &fact{
		name:     name,
		recorded: func(r *release.Release, _ abi.Port) int64 { return oneIf(r.ProcessPaths) },
		measure: func(s *source, _ []Row) (int64, bool) {
			_, err := s.probe(everyProcess, kind)
			return oneIf(!errors.Is(err, abi.EINVAL)), true
		},
	}
}

func readArguments(s *source, pid int32) (rows []Row, err error) {
	// A probe tells whether the process is there, even if it is the kernel's own.
	if _, err := s.probe(s.table.args(0, pid)...); err != nil {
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
	case abi.KERN_PROC_PATHNAME:
		return c.servePath(pid, kind, hasExecutable)
	case abi.KERN_PROC_CWD:
		return c.servePath(pid, kind, hasWorkingDir)
	}
	return c.refuse(abi.EINVAL)
}

func (c *Call) serveStrings(pid, kind int32, count bool) (int, error) {
	p, data := c.Processes.Process(pid), c.set.Data(pid, kind)
	switch {
	case p == nil:
		return c.refuse(abi.EINVAL)
	case c.curtained(p), kind == abi.KERN_PROC_ENV && !c.Owns(p):
		return c.refuse(abi.EPERM)
	case c.Old == nil && count:
		return abi.CTLTYPE_INT.Size(), nil
	case c.Old == nil:
		return abi.ARG_MAX, nil
	case p.System:
		return c.refuse(abi.EINVAL)
	case count:
		number := record.Pad(c.Old, abi.CTLTYPE_INT.Size()) // the caller's buffer, if that is long enough
		c.Port.ByteOrder().PutUint32(number, uint32(bytes.Count(data, []byte{0})))
		return c.reply(number[:abi.CTLTYPE_INT.Size()])
	}
	return copy(c.Old, data), nil
}

func (c *Call) servePath(pid, kind int32, known *fact) (int, error) {
	var data []byte
	p := c.processOrOwn(pid)
	if p != nil {
		data = c.set.Data(p.PID, kind)
	}
	switch {
	case data == nil && c.fact(known) == 0 && !c.set.hasKind(kind): // a test may give an old release such rows
		return c.refuse(abi.EINVAL)
	case p == nil:
		return c.refuse(abi.ESRCH)
	case c.curtained(p):
		return c.refuse(abi.EPERM)
	case len(data) == 0:
		return c.refuse(abi.ENOENT)
	case copy(c.Old, data) < len(data) && c.Old != nil:
		return len(data), abi.ENOSPC
	}
	return len(data), nil
}

package serve

import (
	"bytes"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() { handlers[special.Arguments] = handler{serve: serveArguments} }

// HasExecutable and HasWorkingDir are whether the kernel knows these kinds of path.
var (
	HasExecutable = &Fact{"executable", knowsPaths}
	HasWorkingDir = &Fact{"working_dir", knowsPaths}
)

func knowsPaths(r *release.Release, _ abi.Port) int64 { return OneIf(r.ProcessPaths) }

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
		return c.servePath(pid, kind, HasExecutable)
	case abi.KERN_PROC_CWD:
		return c.servePath(pid, kind, HasWorkingDir)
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
	case data == nil && c.missing(pid, kind) != nil:
		return c.Len, c.missing(pid, kind)
	case count:
		number := record.Pad(c.Old, abi.CTLTYPE_INT.Size()) // the caller's buffer, if that is long enough
		c.Port.ByteOrder().PutUint32(number, uint32(bytes.Count(data, []byte{0})))
		return c.reply(number[:abi.CTLTYPE_INT.Size()])
	}
	return copy(c.Old, data), nil
}

func (c *Call) servePath(pid, kind int32, known *Fact) (int, error) {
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
	case data == nil && c.missing(p.PID, kind) != nil:
		return c.Len, c.missing(p.PID, kind)
	case len(data) == 0:
		return c.refuse(abi.ENOENT)
	case copy(c.Old, data) < len(data) && c.Old != nil:
		return len(data), abi.ENOSPC
	}
	return len(data), nil
}

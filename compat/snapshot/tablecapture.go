package snapshot

import (
	"errors"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/internal/serve"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// tables gives the captured nodes that are tables their rows, and measures their rules.
func (c *capturer) tables() {
	r := rows.Reader{Kernel: c.k, Secrets: c.opts.Secrets}
	facts := serve.Facts{Release: release.Nearest(c.img.Release), Measured: map[string]int64{}}
	for i := range c.img.Nodes {
		e := &c.img.Nodes[i]
		switch node := special.Named(e.Name); {
		case !e.Handler, e.Flags.Has(abi.CTLFLAG_ALIAS), e.LeftOut != nil:
		case node.Table != nil:
			r.Missed = func(pid, kind int32, err error) { c.leaveOut(e, pid, kind, err) }
			if err := c.rows(r.Source(node, e.MIB), &facts, e); err != nil && !errors.Is(err, rows.ErrPlain) {
				e.LeftOut = nil // the whole covers its parts
				c.leaveOut(e, 0, 0, err)
			}
		case wantsArguments(e):
			c.leaveOut(e, 0, 0, ErrUnknownTable)
		}
	}
	if len(facts.Measured) > 0 {
		c.img.Measured = facts.Measured
	}
	c.markSelf()
}

// wantsArguments tells whether a node has content that a plain read does not give.
func wantsArguments(e *compat.Entry) bool {
	return (e.Errno == abi.EINVAL || e.Errno == abi.ENOTDIR) && !isCommand(e)
}

// isCommand tells a node that nobody can read, and that acts on what is written
// to it, such as net.inet.tcp.drop.
func isCommand(e *compat.Entry) bool {
	return e.Handler && e.Type == abi.CTLTYPE_STRUCT && e.Flags.Has(abi.CTLFLAG_READWRITE) && !e.Flags.Has(abi.CTLFLAG_PRIVATE)
}

// rows gives an entry its rows, and the value that goes with them.
func (c *capturer) rows(s *rows.Source, facts *serve.Facts, e *compat.Entry) error {
	list, err := s.All()
	if errors.Is(err, abi.EPERM) && e.Errno != 0 {
		e.Errno = abi.EPERM // so that the snapshot refuses its readers as the kernel did
	}
	if err != nil {
		return err
	}
	set, err := serve.NewSet(c.port, s.Node, e.Type, list)
	if err != nil {
		return err
	}
	e.Rows = make([]compat.Row, len(list))
	for i, row := range list {
		e.Rows[i] = compat.Row(row)
	}
	recorded := facts.DerivedFrom == "" && strings.HasPrefix(c.img.Release, facts.Name)
	measure(s, list, facts, c.img.Release != "" && !recorded)
	if s.Node != special.ProcessValues {
		// Counters have moved since the plain read.
		reply, errno := set.Plain(c.port, *facts)
		if e.Value, e.Errno = (compat.Value{}), errno; errno == 0 {
			e.Value = compat.Decode(c.port, e.Type, reply)
		}
	}
	return nil
}

// markSelf chooses the default process. No request tells us our own pid, but our
// values below proc are the leaves' own, and we were running while we were listed.
func (c *capturer) markSelf() {
	var processes []compat.Row
	differs := map[int32]bool{}
	for i := range c.img.Nodes {
		switch e := &c.img.Nodes[i]; special.Named(e.Name) {
		case special.Processes:
			processes = e.Rows
		case special.ProcessValues:
			for _, row := range e.Rows {
				differs[row.PID] = true
			}
		}
	}
	self := -1
	for i, row := range processes {
		p := record.Decode[abi.KinfoProc2](c.port, row.Data)
		if differs[p.Pid] || p.Flag&abi.P_SYSTEM != 0 || rows.IsZombie(&p) {
			continue
		}
		if self < 0 || p.Stat == abi.LSONPROC {
			self = i
		}
		if p.Stat == abi.LSONPROC {
			break
		}
	}
	if self >= 0 {
		processes[self].Self = true
	}
}

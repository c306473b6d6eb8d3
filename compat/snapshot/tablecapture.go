package snapshot

import (
	"errors"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/table"
)

// tables gives the captured nodes that are tables their rows, and measures their rules.
func (c *capturer) tables() {
	r := table.Reader{Kernel: c.k, Secrets: c.opts.Secrets}
	facts := table.Facts{Release: release.Nearest(c.img.Release), Measured: map[string]int64{}}
	for i := range c.img.Nodes {
		e := &c.img.Nodes[i]
		switch t := table.Lookup(e.Name); {
		case !e.Handler, e.Flags.Has(abi.CTLFLAG_ALIAS):
		case t.HasRows():
			r.Missed = func(err error) { c.omit(e.Name, err) }
			if err := c.rows(&r, &facts, t, e); err != nil && !errors.Is(err, table.ErrPlain) {
				c.omit(e.Name, err)
			}
		case wantsArguments(e):
			c.omit(e.Name, ErrUnknownTable)
		}
	}
	if len(facts.Measured) > 0 {
		c.img.Measured = facts.Measured
	}
	if processes, err := r.Processes(); err == nil {
		c.markSelf(processes.All())
	}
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
func (c *capturer) rows(r *table.Reader, facts *table.Facts, t *table.Table, e *compat.Entry) error {
	rows, err := r.Rows(t, e.MIB)
	if errors.Is(err, abi.EPERM) && e.Errno != 0 {
		e.Errno = abi.EPERM // so that the snapshot refuses its readers as the kernel did
	}
	if err != nil {
		return err
	}
	set, err := t.NewSet(c.port, e.Type, rows)
	if err != nil {
		return err
	}
	e.Rows = make([]compat.Row, len(rows))
	for i, row := range rows {
		e.Rows[i] = compat.Row(row)
	}
	unrecorded := c.img.Release != "" && !strings.HasPrefix(c.img.Release, facts.Name)
	r.Measure(t, e.MIB, rows, facts, unrecorded)
	if t != table.ProcessValues {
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
func (c *capturer) markSelf(processes []table.Process) {
	var rows []compat.Row
	differs := map[int32]bool{}
	for i := range c.img.Nodes {
		switch e := &c.img.Nodes[i]; table.Lookup(e.Name) {
		case table.Processes:
			rows = e.Rows
		case table.ProcessValues:
			for _, row := range e.Rows {
				differs[row.PID] = true
			}
		}
	}
	possible := func(p table.Process) bool { return !differs[p.PID] && !p.System && !p.Zombie }
	self := slices.IndexFunc(processes, func(p table.Process) bool { return possible(p) && p.State == abi.LSONPROC })
	if self < 0 {
		self = slices.IndexFunc(processes, possible)
	}
	if 0 <= self && self < len(rows) {
		rows[self].Self = true
	}
}

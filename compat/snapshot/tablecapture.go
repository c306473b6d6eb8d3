package snapshot

import (
	"errors"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/table"
)

// tables gives the captured nodes that are tables their rows.
func (c *capturer) tables() {
	r := table.Reader{Kernel: c.k, Secrets: c.opts.Secrets}
	var processes *compat.Entry
	differs := map[int32]bool{} // the processes with a value below proc that is not ours
	for i := range c.img.Nodes {
		e := &c.img.Nodes[i]
		t := table.Lookup(e.Name)
		if !t.HasRows() || !e.Handler || e.Flags.Has(abi.CTLFLAG_ALIAS) {
			continue
		}
		if err := c.rows(&r, t, e); err != nil && !errors.Is(err, table.ErrPlain) {
			c.omitted = append(c.omitted, e.Name)
		}
		switch t {
		case table.Processes:
			processes = e
		case table.ProcessValues:
			for _, row := range e.Rows {
				differs[row.PID] = true
			}
		}
	}
	if processes != nil && processes.Rows != nil {
		// No request tells us our own pid, so we are the newest process whose values are all ours.
		set, _ := r.Processes()
		if i := slices.IndexFunc(set.All(), func(p table.Process) bool { return !differs[p.PID] && !p.System && !p.Zombie }); i >= 0 {
			processes.Rows[i].Self = true
		}
	}
}

// rows gives an entry its rows, and the value that goes with them.
func (c *capturer) rows(r *table.Reader, t *table.Table, e *compat.Entry) error {
	rows, err := r.Rows(t, e.MIB)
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
	if t != table.ProcessValues {
		// Counters have moved since the plain read.
		reply, errno := set.Plain(c.port)
		if e.Value, e.Errno = (compat.Value{}), errno; errno == 0 {
			e.Value = compat.Decode(c.port, e.Type, reply)
		}
	}
	return nil
}

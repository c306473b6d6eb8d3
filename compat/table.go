package compat

import (
	"bytes"
	"errors"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/serve"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A Row is one record of a table, a node such as kern.proc2 whose reply depends
// on its arguments and on the buffer. docs/reference/snapshots.md says what the rows of each
// table are. Package compattest makes them from plain Go values.
type Row struct {
	// PID is the process that the row belongs to, in the tables that are asked
	// for by process. The rows of kern.proc2 itself need none.
	PID int32

	// Kind is the argument that asks for the row: a KERN_PROC constant in
	// kern.proc_args, and a NET_RT constant in the routing table.
	Kind int32

	// Self marks the row of kern.proc2 that a [Caller] without a PID is. If no
	// row has it, that is the first process which is not init or the kernel.
	Self bool

	// Data is the record, laid out for the kernel's port. Its length is the
	// size that the struct has in the kernel's release.
	Data []byte
}

// sharedValue is the table of a leaf below proc that no process has changed.
var sharedValue = &serve.Set{Node: special.ProcessValues}

// newTable checks and copies the rows of the node with this name and type.
func (k *Kernel) newTable(name string, t abi.Type, rows []Row) (*serve.Set, error) {
	own := make([]serve.Row, len(rows))
	for i, row := range rows {
		row.Data = bytes.Clone(row.Data)
		own[i] = serve.Row(row)
	}
	return serve.NewSet(k.port, special.Named(name), t, own)
}

// copyRows returns a copy of a node's rows, which is never nil.
func (n *Node) copyRows() []Row {
	own := n.table.Settled().Rows
	rows := make([]Row, len(own))
	for i, row := range own {
		row.Data = bytes.Clone(row.Data)
		rows[i] = Row(row)
	}
	return rows
}

// entryRows returns a node's rows as an Entry has them.
func (n *Node) entryRows() []Row {
	if n.table == nil || n.hasProcessValues() && len(n.table.Settled().Rows) == 0 {
		return nil
	}
	return n.copyRows()
}

func (n *Node) hasProcessValues() bool {
	return n.table != nil && n.table.Node == special.ProcessValues
}

// processTable returns the rows of kern.proc2, or nil.
func (k *Kernel) processTable() *serve.Set {
	if kern := k.root.kids.numbered(abi.CTL_KERN); kern != nil {
		if n := kern.kids.numbered(abi.KERN_PROC2); n != nil && n.table != nil && n.table.Node == special.Processes {
			return n.table
		}
	}
	return nil
}

// forTable returns the call as a table's handler takes it.
func (c *Call) forTable() serve.Call {
	call := serve.Call{
		Port: c.k.port, Facts: c.k.facts, Args: c.Args, Old: c.Old, New: c.New, Len: c.Len,
		UID: c.Caller.UID, PID: c.Caller.PID, Privileged: c.Caller.privileged(), Processes: c.k.processTable(),
		SeesAddresses: true, Keyed: &c.k.keyed,
	}
	if !call.Privileged {
		// At 1 it takes an open /dev/kmem to see addresses, which no Caller has.
		call.SeesAddresses = c.k.setting("kern.expose_address") == 2
		call.Curtain = c.k.setting("security.curtain") != 0
	}
	return call
}

// setting returns the value of an int node, or 0 if the tree has none.
func (k *Kernel) setting(name string) uint64 {
	if n := k.variable(name); n != nil {
		return scalar.Bits(k.port, abi.CTLTYPE_INT, n.value)
	}
	return 0
}

// serveTable answers as the table's handler does in the kernel.
func (c *Call) serveTable() (err error) {
	switch n := c.Node; {
	case n.hasProcessValues():
		return c.serveProcessValue()
	case c.isOperation(abi.CTL_QUERY) && n.table.Node.Table.PassesQuery:
		return c.query()
	}
	c.Len, err = c.Node.table.Serve(c.forTable())
	return err
}

// takeTable makes a node answer from rows. Its value or errno becomes that of a
// plain read, which is what an Entry shows.
func (k *Kernel) takeTable(n *Node, rows *serve.Set) {
	if !n.hasHandler() {
		n.hidesData = true
		if n.typ().Size() == 0 && rows.Node != special.ProcessValues {
			n.size = 0
		}
	}
	n.table, n.builtin, n.handler = rows, true, nil
	if n.hasProcessValues() {
		return
	}
	n.gap, n.rowless = nil, false
	value, errno := rows.Plain(k.port, k.facts)
	n.errno, n.unread = errno, errno != 0
	if n.isLeaf() || errno == 0 {
		n.storage = storage{backing: held, value: value}
	}
}

// restoreTable gives an entry's node its rows, unless the entry's value or
// errno overrides them.
func (k *Kernel) restoreTable(n *Node, e *Entry) error {
	if e.Rows == nil {
		if n.builtin && n.isLeaf() && n.errno == 0 && special.Named(e.Name) == special.ProcessValues {
			n.table = sharedValue
		}
		return nil
	}
	if e.Symbol != "" || e.Flags.Has(abi.CTLFLAG_ALIAS) {
		return errors.New("a symbol or an alias cannot have rows")
	}
	rows, err := k.newTable(e.Name, n.typ(), e.Rows)
	if err != nil {
		return err
	}
	overridden := e.Errno != 0
	if rows.Node != special.ProcessValues {
		_, errno := rows.Plain(k.port, k.facts)
		overridden = e.Errno != 0 && e.Errno != errno || e.Value.typ != 0 && !rows.Fit(k.port, k.facts, n.value)
	}
	if !overridden {
		k.takeTable(n, rows)
	}
	return nil
}

package compat

import (
	"bytes"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/table"
)

// The leaves below proc.PID have a value for each process. A leaf's own value is
// that of every process without a row, and changes with the default process's.

// serveProcessValue answers proc.PID.corename, the limits and the stop flags.
func (c *Call) serveProcessValue() error {
	call := c.forTable()
	if call.Processes == nil || len(c.Args) > 0 {
		return c.lookup()
	}
	n, p := c.Node, c.namedProcess(&call)
	if p == nil {
		return abi.ESRCH
	}
	owner := p == &absentProcess || call.Owns(p)
	if n.name == "corename" && c.Old != nil && !owner {
		return abi.EPERM
	}
	if err := c.permit(); err != nil {
		return err
	}
	current := n.valueFor(p)
	written, err := c.exchange(current, len(current))
	// Kernel quirk: an empty write counts too, except to a limit, which it leaves as it is.
	writes := written != nil || err == nil && c.New != nil && n.typ() != abi.CTLTYPE_QUAD
	switch {
	case writes && !owner:
		return abi.EPERM
	case written == nil:
		return err
	}
	if err := c.checkProcessValue(p, current, written); err != nil {
		return err
	}
	return n.storeFor(p, written)
}

// absentProcess is the caller where the table has no default process.
var absentProcess = table.Process{PID: -1, Default: true}

// namedProcess returns the living process that the MIB names, or nil.
func (c *Call) namedProcess(call *table.Call) *table.Process {
	// A handler that dispatches to here has another MIB, and means its caller.
	if len(c.MIB) == c.Node.depth() && c.MIB[0] == abi.CTL_PROC && c.MIB[1] != abi.PROC_CURPROC {
		return call.Processes.Process(c.MIB[1])
	}
	if p := call.Own(); p != nil {
		return p
	}
	return &absentProcess
}

func (n *Node) valueFor(p *table.Process) []byte {
	if n.table != nil {
		if own := n.table.Data(p.PID, 0); own != nil {
			return own
		}
	}
	if content, ok := n.content(); ok && len(content) == n.length(content) {
		return content
	}
	value, _ := n.reading()
	return value
}

func (c *Call) checkProcessValue(p *table.Process, current, written []byte) error {
	n := c.Node
	quad := func(b []byte) uint64 { return readBits(c.k.port, abi.CTLTYPE_QUAD, b) }
	soft, hard := n.parent.kids.named("soft"), n.parent.kids.named("hard")
	switch {
	case n.name == "corename" && !validCoreName(cString(written)):
		return abi.EINVAL
	case soft == nil || hard == nil:
		return nil
	case n == soft && quad(written) > quad(hard.valueFor(p)), n == hard && quad(written) < quad(soft.valueFor(p)):
		return abi.EINVAL
	case n == hard && quad(written) > quad(current) && !c.Caller.privileged():
		return abi.EPERM
	}
	return nil
}

func validCoreName(name []byte) bool {
	return string(name) == "core" || bytes.HasSuffix(name, []byte("/core")) || bytes.HasSuffix(name, []byte(".core"))
}

// storeFor changes one process's value and no other's.
func (n *Node) storeFor(p *table.Process, value []byte) error {
	rows := slices.Clone(n.table.Rows)
	defer func() { n.table = &table.Set{Table: table.ProcessValues, Rows: rows} }()
	if i := slices.IndexFunc(rows, func(row table.Row) bool { return row.PID == p.PID && row.Kind == 0 }); i >= 0 {
		rows[i].Data = value
		return nil
	}
	if !p.Default {
		rows = append(rows, table.Row{PID: p.PID, Data: value})
		return nil
	}
	hasRow := make(map[int32]bool, len(rows))
	for _, row := range rows {
		hasRow[row.PID] = hasRow[row.PID] || row.Kind == 0
	}
	shared := n.valueFor(p)
	for other := range n.k.processTable().Living() {
		if !other.Default && !hasRow[other.PID] && len(shared) > 0 {
			rows = append(rows, table.Row{PID: other.PID, Data: shared})
		}
	}
	return n.store(value)
}

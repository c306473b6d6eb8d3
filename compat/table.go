package compat

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A Row is one record of a table, a node such as kern.proc2 whose reply depends
// on its arguments and on the buffer. docs/tables.md says what the rows of each
// table are. Package compattest makes them from plain Go values.
type Row struct {
	// PID is the process that the row belongs to, in the tables that are asked
	// for by process. The rows of kern.proc2 itself need none.
	PID int32

	// Kind is the argument that asks for the row: a KERN_PROC constant in
	// kern.proc_args, and a NET_RT constant in net.route.rtable.
	Kind int32

	// Self marks the row of kern.proc2 that a [Caller] without a PID is. If no
	// row has it, that is the first process which is not init or the kernel.
	Self bool

	// Data is the record, laid out for the kernel's port. Its length is the
	// size that the struct has in the kernel's release.
	Data []byte
}

// A rule is a way to answer from rows. It is not a function, because a call
// through one would move every request's Call to the heap.
type rule uint8

const (
	processRule rule = iota + 1
	threadRule
	fileRule
	argsRule
	mapRule
	processValueRule
	cpuTimeRule
	cpuIDRule
	memoryRule
	driverRule
	diskRule
	diskNameRule
	socketRule
	routeRule
)

// A tableNode says how the kernel declares a table.
type tableNode struct {
	rule rule
	typ  abi.Type
}

var tableNodes = map[string]tableNode{
	"kern.proc2":       {processRule, abi.CTLTYPE_NODE},
	"kern.lwp":         {threadRule, abi.CTLTYPE_NODE},
	"kern.file2":       {fileRule, abi.CTLTYPE_STRUCT},
	"kern.proc_args":   {argsRule, abi.CTLTYPE_NODE},
	"vm.proc":          {mapRule, abi.CTLTYPE_STRUCT},
	"kern.cp_time":     {cpuTimeRule, abi.CTLTYPE_STRUCT},
	"kern.cp_id":       {cpuIDRule, abi.CTLTYPE_STRUCT},
	"vm.uvmexp2":       {memoryRule, abi.CTLTYPE_STRUCT},
	"kern.drivers":     {driverRule, abi.CTLTYPE_STRUCT},
	"hw.iostats":       {diskRule, abi.CTLTYPE_STRUCT},
	"hw.iostatnames":   {diskNameRule, abi.CTLTYPE_STRING},
	"hw.disknames":     {diskNameRule, abi.CTLTYPE_STRING},
	"net.route.rtable": {routeRule, abi.CTLTYPE_NODE},
}

func tableNodeOf(name string) (tableNode, bool) {
	switch {
	case strings.HasPrefix(name, "net.") && strings.HasSuffix(name, ".pcblist"):
		return tableNode{socketRule, abi.CTLTYPE_STRUCT}, true
	case strings.HasPrefix(name, "proc.curproc."):
		return tableNode{rule: processValueRule}, true
	}
	node, ok := tableNodes[name]
	return node, ok
}

// A table never changes, so clones share it.
type table struct {
	rule  rule
	rows  []Row
	procs []process // the rows of kern.proc2, decoded
}

// sharedValue is the table of a leaf below proc that no process has changed.
var sharedValue = &table{rule: processValueRule}

// rowOverhead counts against MaxValueSize for each row, which keeps a table
// within one line of a snapshot.
const rowOverhead = 32

// newTable checks and copies the rows of the node with this name and type.
func newTable(port abi.Port, name string, t abi.Type, rows []Row) (*table, error) {
	node, ok := tableNodeOf(name)
	switch {
	case !ok:
		return nil, errors.New("it is not a table, and cannot have rows")
	case node.rule == processValueRule && t == abi.CTLTYPE_NODE, node.rule != processValueRule && t.Size() != 0:
		return nil, fmt.Errorf("a node of type %v cannot have these rows", t)
	case node.rule == memoryRule && len(rows) != 1:
		return nil, fmt.Errorf("it has %d rows, not 1", len(rows))
	}
	total := 0
	for i, row := range rows {
		if err := node.rule.check(t, row.Data); err != nil {
			return nil, fmt.Errorf("row %d: %w", i+1, err)
		}
		if total += len(row.Data) + rowOverhead; total > MaxValueSize {
			return nil, fmt.Errorf("the rows are over the limit of %d bytes", MaxValueSize)
		}
	}
	tbl := &table{rule: node.rule, rows: cloneRows(rows)}
	if node.rule == processRule {
		return tbl, tbl.indexProcesses(port)
	}
	return tbl, nil
}

func (r rule) check(t abi.Type, data []byte) error {
	size := t.Size()
	switch r {
	case cpuTimeRule:
		size = cpuTimeSize
	case cpuIDRule:
		size = cpuIDSize
	}
	switch {
	case size != 0 && len(data) != size:
		return fmt.Errorf("it has %d bytes, not %d", len(data), size)
	case len(data) == 0 && r != argsRule:
		return errors.New("it is empty")
	}
	return nil
}

func cloneRows(rows []Row) []Row {
	clone := make([]Row, len(rows))
	for i, row := range rows {
		row.Data = bytes.Clone(row.Data)
		clone[i] = row
	}
	return clone
}

// exported returns the rows as an Entry has them.
func (t *table) exported() []Row {
	if t == nil || t.rule == processValueRule && len(t.rows) == 0 {
		return nil
	}
	return cloneRows(t.rows)
}

// serveTable answers as the table's handler does in the kernel.
func (c *Call) serveTable() error {
	t := c.Node.table
	if c.isOperation(abi.CTL_QUERY) && t.rule.passesQueryOn(c.Node) {
		return c.query()
	}
	switch t.rule {
	case processRule:
		return c.serveProcesses(t)
	case threadRule:
		return c.serveThreads(t.rows)
	case fileRule:
		return c.serveFiles(t.rows)
	case argsRule:
		return c.serveArgs(t.rows)
	case mapRule:
		return c.serveMemoryMap(t.rows)
	case cpuTimeRule:
		return c.serveCPUTimes(t.rows)
	case cpuIDRule:
		return c.serveCPUs(t.rows)
	case memoryRule:
		return c.serveMemory(t.rows[0].Data)
	case driverRule:
		return c.serveDrivers(t.rows)
	case diskRule:
		return c.serveDisks(t.rows)
	case diskNameRule:
		return c.serveDiskNames(t.rows)
	case socketRule:
		return c.serveSockets(t.rows)
	case routeRule:
		return c.serveRoutes(t.rows)
	}
	return c.serveProcessValue()
}

// passesQueryOn tells whether a leaf's handler leaves a lone CTL_QUERY to the
// ordinary one, which refuses it. The others take it for an argument.
func (r rule) passesQueryOn(n *Node) bool {
	return r == fileRule || r == socketRule && n.parent.parent != nil && n.parent.parent.name == "local"
}

// plainRead returns the table's answer to a probe and a read without arguments.
func (k *Kernel) plainRead(t *table) ([]byte, abi.Errno) {
	stand := &Node{k: k, flags: abi.MakeFlags(abi.CTLTYPE_STRUCT, 0), script: script{table: t}}
	probe := Call{Node: stand, Len: MaxValueSize, k: k}
	if errno, refused := errors.AsType[abi.Errno](probe.serveTable()); refused {
		return nil, errno
	}
	read := Call{Request: abi.Request{Old: make([]byte, probe.Len)}, Node: stand, Len: probe.Len, k: k}
	_ = read.serveTable() // it has the room that the probe asked for
	return read.Old[:read.Len], 0
}

// takeTable makes a node answer from t. Its value or errno becomes that of a
// plain read, which is what an Entry shows.
func (k *Kernel) takeTable(n *Node, t *table) {
	if !n.hasHandler() {
		n.hidesData = true
		if n.typ().Size() == 0 && t.rule != processValueRule {
			n.size = 0
		}
	}
	n.table, n.builtin, n.handler = t, true, nil
	if t.rule == processValueRule {
		return
	}
	value, errno := k.plainRead(t)
	n.errno, n.unread = errno, errno != 0
	if n.isLeaf() || errno == 0 {
		n.storage = storage{backing: held, value: value}
	}
}

// restoreTable gives an entry's node its rows, unless the entry's value or
// errno overrides them.
func (k *Kernel) restoreTable(n *Node, e *Entry) error {
	if e.Rows == nil {
		if n.builtin && n.isLeaf() && n.errno == 0 && strings.HasPrefix(e.Name, "proc.curproc.") {
			n.table = sharedValue
		}
		return nil
	}
	if e.Symbol != "" || e.Flags.Has(abi.CTLFLAG_ALIAS) {
		return errors.New("a symbol or an alias cannot have rows")
	}
	t, err := newTable(k.port, e.Name, n.typ(), e.Rows)
	if err != nil {
		return err
	}
	overridden := e.Errno != 0
	if t.rule != processValueRule {
		value, errno := k.plainRead(t)
		overridden = e.Errno != 0 && e.Errno != errno || e.Value.typ != 0 && (errno != 0 || !bytes.Equal(n.value, value))
	}
	if !overridden {
		k.takeTable(n, t)
	}
	return nil
}

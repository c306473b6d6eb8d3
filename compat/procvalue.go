package compat

import (
	"bytes"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/table"
)

// The leaves below proc.PID have a value for each process. A leaf's own value is
// that of every process without a row, and changes with the default process's.
// Unlike a table's, these rows belong to one kernel and change in place.

// serveProcessValue answers proc.PID.corename, the limits and the stop flags.
func (c *Call) serveProcessValue() error {
	if len(c.Args) > 0 {
		return c.lookup()
	}
	p, exists := c.namedProcess()
	switch {
	case !exists:
		return abi.ESRCH
	case c.curtained(p):
		return abi.EPERM
	case c.Node.name == "corename" && c.Old != nil && (!c.owns(p) || c.securelevel() > 1):
		return abi.EPERM
	}
	if err := c.permit(); err != nil {
		return err
	}
	current := c.Node.valueFor(p)
	written, err := c.exchange(current, len(current))
	if err != nil || c.New == nil {
		return err
	}
	return c.write(p, written)
}

// absentProcess is the caller where the table has no default process.
var absentProcess = table.Process{PID: -1, Default: true}

// namedProcess returns the living process that the MIB names. On a machine
// without a table of processes, every pid exists and is nil.
func (c *Call) namedProcess() (p *table.Process, exists bool) {
	call := c.forTable()
	if call.Processes == nil {
		return nil, true
	}
	// A handler that dispatches to here has another MIB, and means its caller.
	if len(c.MIB) == c.Node.depth() && c.MIB[0] == abi.CTL_PROC && c.MIB[1] != abi.PROC_CURPROC {
		p = call.Processes.Process(c.MIB[1])
		return p, p != nil
	}
	if p = call.Own(); p == nil {
		p = &absentProcess
	}
	return p, true
}

// PID returns the process that proc.curproc stands for in a caller's requests.
// It is false if the machine has no table of processes, or none for the caller.
func (k *Kernel) PID(caller Caller) (int32, bool) {
	k.mu.RLock()
	defer k.mu.RUnlock()
	call := (&Call{Caller: caller, k: k}).forTable()
	if p := call.Own(); p != nil {
		return p.PID, true
	}
	return 0, false
}

// owns tells whether the caller may change a process's values.
func (c *Call) owns(p *table.Process) bool {
	if p == nil || p == &absentProcess {
		return true
	}
	call := c.forTable()
	return call.Owns(p)
}

// curtained tells whether security.curtain hides a process from the caller.
func (c *Call) curtained(p *table.Process) bool {
	return !c.owns(p) && c.k.setting("security.curtain") != 0
}

// valueFor returns what a read gives, which the caller must not keep. p matters
// only below proc, and may be nil.
func (n *Node) valueFor(p *table.Process) []byte {
	if p != nil && n.hasProcessValues() {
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

// storeFor is overwrite that changes one process's value and no other's.
func (n *Node) storeFor(p *table.Process, written []byte) error {
	if p == nil || !n.hasProcessValues() {
		return n.overwrite(written)
	}
	if n.table == sharedValue {
		n.table = &table.Set{Table: table.ProcessValues}
	}
	n.table = n.table.Settled()
	if own := n.table.Data(p.PID, 0); own != nil || !p.Default {
		n.table.Put(p.PID, n.storedForm(own[:0], written))
		return nil
	}
	// The other processes keep the leaf's value.
	shared := n.valueFor(nil)
	for other := range n.k.processTable().Living() {
		if !other.Default && n.table.Data(other.PID, 0) == nil && len(shared) > 0 {
			n.table.Put(other.PID, bytes.Clone(shared))
		}
	}
	return n.overwrite(written)
}

// copyProcessValues returns a leaf's rows for another kernel.
func copyProcessValues(s *table.Set) *table.Set {
	if len(s.Settled().Rows) == 0 {
		return sharedValue
	}
	return s.Copy()
}

package compat

import (
	"bytes"
	"cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/serve"
	"github.com/nbsysctl/nbsysctl/internal/special"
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
	if c.Node.lacksValueOf(p) && c.needsValue() {
		if p != nil {
			return cmp.Or[error](c.Node.table.Missing(p.PID, 0), c.Node.wholeGap())
		}
		return c.Node.wholeGap()
	}
	current := c.Node.valueFor(p)
	written, err := c.exchange(current, len(current))
	if err != nil || c.New == nil {
		return err
	}
	return c.write(p, written)
}

// absentProcess is the caller where the table has no default process.
var absentProcess = serve.Process{PID: -1, Default: true}

// namedProcess returns the living process that the MIB names. On a machine
// without a table of processes, every pid exists and is nil.
func (c *Call) namedProcess() (p *serve.Process, exists bool) {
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
func (c *Call) owns(p *serve.Process) bool {
	if p == nil || p == &absentProcess {
		return true
	}
	call := c.forTable()
	return call.Owns(p)
}

// curtained tells whether security.curtain hides a process from the caller.
func (c *Call) curtained(p *serve.Process) bool {
	return !c.owns(p) && c.k.setting("security.curtain") != 0
}

// valueFor returns what a read gives, which the caller must not keep. p matters
// only below proc, and may be nil.
func (n *Node) valueFor(p *serve.Process) []byte {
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

// lacksValueOf tells whether the value that valueFor would give is not known.
func (n *Node) lacksValueOf(p *serve.Process) bool {
	if p == nil || !n.hasProcessValues() {
		return n.lacksValue()
	}
	return n.table.Data(p.PID, 0) == nil && (n.lacksValue() || n.table.Missing(p.PID, 0) != nil)
}

// storeFor is overwrite that changes one process's value and no other's.
func (n *Node) storeFor(p *serve.Process, written []byte) error {
	if p == nil || !n.hasProcessValues() {
		return n.overwrite(written)
	}
	if n.table == sharedValue {
		n.table = &serve.Set{Node: special.ProcessValues}
	}
	n.table = n.table.Settled()
	if own := n.table.Data(p.PID, 0); own != nil || !p.Default || n.lacksValueOf(p) {
		n.table.Put(p.PID, n.storedForm(own[:0], written))
		return nil
	}
	// The other processes keep the leaf's value.
	shared := n.valueFor(nil)
	for other := range n.k.processTable().Living() {
		if !other.Default && n.table.Data(other.PID, 0) == nil && !n.lacksValueOf(other) && len(shared) > 0 {
			n.table.Put(other.PID, bytes.Clone(shared))
		}
	}
	return n.overwrite(written)
}

// copyProcessValues returns a leaf's rows for another kernel.
func copyProcessValues(s *serve.Set) *serve.Set {
	if len(s.Settled().Rows) == 0 && s.Gaps == nil {
		return sharedValue
	}
	return s.Copy()
}

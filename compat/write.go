package compat

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/serve"
	"github.com/nbsysctl/nbsysctl/internal/rule"
)

// writing is the write that a rule is looking at. A kernel keeps one, since a
// write holds the lock exclusively and should allocate nothing.
type writing struct {
	rule.Write
	k       *Kernel
	process *serve.Process // whose nodes below proc are meant, or nil
}

// write ends a request with a New that has passed the ordinary checks: it puts
// the bytes through the node's rule, and stores them. written is nil if New is
// empty. p is the process that the node belongs to, or nil.
func (c *Call) write(p *serve.Process, written []byte) error {
	n := c.Node
	if n.builtin && n.rule != nil {
		current := n.valueFor(p)
		if n.lacksValueOf(p) {
			current = nil
		}
		if written == nil && current == nil {
			return nil
		} else if written == nil {
			// Kernel quirk: a handler takes no bytes for the present value.
			written = current
		}
		w := &c.k.writing
		w.k, w.process, w.Machine, w.Port, w.Type = c.k, p, w, c.k.port, n.typ()
		w.Securelevel, w.Root, w.Owner = c.securelevel(), c.Caller.privileged(), c.owns(p)
		var errno abi.Errno
		if written, errno = n.rule.Apply(&w.Write, current, written); errno != 0 {
			return errno
		}
	}
	if written == nil {
		return nil
	}
	for twin := range n.twins {
		if err := twin.overwrite(written); err != nil {
			return err
		}
	}
	return n.storeFor(p, written)
}

// securelevel returns the level that restrains the caller.
func (c *Call) securelevel() int32 {
	if c.Caller.InKernel {
		return -1
	}
	return c.k.securelevel
}

// twins yields the other nodes that are the same variable. Each holds a copy, so
// that a snapshot in which they disagree loses nothing.
func (n *Node) twins(yield func(*Node) bool) {
	if n.rule == nil {
		return
	}
	for _, name := range n.rule.Twins {
		twin := n.k.variable(name)
		if twin != nil && twin.typ() == n.typ() && twin.writable() && !yield(twin) {
			return
		}
	}
}

// variable returns the leaf of this name if it simply holds a value, or nil.
func (k *Kernel) variable(name string) *Node {
	n, _ := k.named(name)
	if n == nil || !n.isLeaf() || n.backing != held || n.handler != nil || n.errno != 0 ||
		n.table != nil && !n.hasProcessValues() {
		return nil
	}
	return n
}

// Value is part of [rule.Machine].
func (w *writing) Value(name string) []byte {
	if n := w.k.variable(name); n != nil && !n.unread {
		return n.valueFor(w.process)
	}
	return nil
}

// Store is part of [rule.Machine].
func (w *writing) Store(name string, value []byte) {
	if n := w.k.variable(name); n != nil {
		_ = n.storeFor(w.process, value) // a held value cannot fault
	}
}

// isQuestion tells whether the call's new value is one that the node's rule
// answers, such as the connection to drop.
func (c *Call) isQuestion() bool {
	n := c.Node
	return c.New != nil && len(c.Args) == 0 && n.builtin && n.rule != nil && n.rule.Answer != nil
}

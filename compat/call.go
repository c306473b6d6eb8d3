package compat

import "github.com/nbsysctl/nbsysctl/abi"

// A Handler is a node's function. It decides the answer to every request
// that stops at its node, with Call's methods or by filling Old and setting
// Len, and refuses with an [abi.Errno]. It runs without the kernel's lock.
//
// Two Handlers are the same to [Kernel.Createv] if they are the same function,
// whatever variables they have captured.
type Handler func(*Call) error

// A Call is a request under way. It is good only until its Handler returns, and
// only for one goroutine at a time.
type Call struct {
	// Request is what was asked. Its MIB is the whole name. A handler must
	// not modify New.
	abi.Request

	Caller Caller

	// Node is the deepest node that the name reached, and Args are the
	// components after it, operations included.
	Node *Node
	Args []int32

	// Len is *oldlenp, at first the request's Capacity. If a handler succeeds
	// and leaves it above the length of Old, the call fails with ENOMEM.
	Len int

	k *Kernel
}

// Kernel returns the kernel that the call is made to.
func (c *Call) Kernel() *Kernel { return c.k }

// Reply answers with b: it copies as much as fits and sets Len to the whole.
func (c *Call) Reply(b []byte) { c.deliver(b, len(b)) }

// deliver answers with length bytes: content, followed by zeros.
func (c *Call) deliver(content []byte, length int) {
	out := c.Old[:min(length, len(c.Old))]
	if n := copy(out, content); n < len(out) {
		clear(out[n:])
	}
	c.Len = length
}

// replyRecord answers with one node record, which is whole or absent.
func (c *Call) replyRecord(rec abi.Node) error {
	c.Len = abi.SizeofNode
	if len(c.Old) < abi.SizeofNode {
		return nil
	}
	return rec.Encode(c.k.port, c.Old)
}

// decodeRequest reads the node record that an operation carries.
func (c *Call) decodeRequest(rec *abi.Node) error {
	if len(c.New) != abi.SizeofNode || rec.Decode(c.k.port, c.New) != nil {
		return abi.EINVAL
	}
	return nil
}

// lock takes the kernel's lock, exclusively if the request can change anything.
func (c *Call) lock() (exclusive bool) {
	exclusive = c.New != nil && (len(c.Args) == 0 || c.Args[len(c.Args)-1] != abi.CTL_QUERY)
	if exclusive {
		c.k.mu.Lock()
	} else {
		c.k.mu.RLock()
	}
	return exclusive
}

func (c *Call) unlock(exclusive bool) {
	if exclusive {
		c.k.mu.Unlock()
	} else {
		c.k.mu.RUnlock()
	}
}

// locked runs a building block for a handler.
func (c *Call) locked(block func(*Call) error) error {
	defer c.unlock(c.lock())
	if _, err := c.k.own(c.Node); err != nil || c.Node == nil {
		return abi.ENOENT
	}
	return block(c)
}

// isOperation tells whether the rest of the name is this operation alone.
func (c *Call) isOperation(op int32) bool { return len(c.Args) == 1 && c.Args[0] == op }

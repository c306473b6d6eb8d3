package conform

import (
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform/internal/tree"
	"github.com/nbsysctl/nbsysctl/compat/trace"
)

// A caller makes a trial's requests as one user.
type caller struct {
	*trial
	k   abi.Kernel
	uid uint32
}

// An option sets an argument of a request. Without any, all pointers are NULL.
type option func(*trace.Step)

func old(n int) option {
	return func(s *trace.Step) { s.HasOld, s.OldLen, s.Request.NoLen = true, n, false }
}

func probe(n int) option {
	return func(s *trace.Step) { s.HasOld, s.OldLen, s.Request.Probe, s.Request.NoLen = false, 0, n, false }
}

func noLen(s *trace.Step)      { s.Request.NoLen = true }
func with(b []byte) option     { return func(s *trace.Step) { s.Request.New = b } }
func data(text string) option  { return func(s *trace.Step) { s.Request.Data = []byte(text) } }
func descr(text string) option { return func(s *trace.Step) { s.Request.Desc = []byte(text) } }

// ask makes a request. what names it in a failure.
func (c caller) ask(what string, mib []int32, opts ...option) *reply {
	r := &reply{t: c.trial, what: what, step: trace.Step{UID: c.uid, Request: abi.Request{MIB: mib, NoLen: true}}}
	for _, opt := range opts {
		opt(&r.step)
	}
	answer, err := r.step.Ask(c.k)
	if err != nil {
		c.must(fmt.Errorf("%s: %w", what, err))
	}
	r.Answer = *answer
	return r
}

// send makes an operation, by default with room for one record.
func (c caller) send(what string, parent []int32, op int32, rec abi.Node, opts ...option) *reply {
	return c.ask(what, tree.Below(parent, op), append([]option{old(record), with(tree.Encode(c.port, rec))}, opts...)...)
}

func (c caller) query(what string, parent []int32, opts ...option) *reply {
	return c.send(what, parent, abi.CTL_QUERY, abi.Node{}, opts...)
}

func (c caller) create(what string, parent []int32, rec abi.Node, opts ...option) *reply {
	return c.send(what, parent, abi.CTL_CREATE, rec, opts...)
}

func (c caller) destroy(what string, parent []int32, rec abi.Node, opts ...option) *reply {
	return c.send(what, parent, abi.CTL_DESTROY, rec, opts...)
}

// describe asks for one child's description, or with descr sets it.
func (c caller) describe(what string, parent []int32, num int32, opts ...option) *reply {
	return c.send(what, parent, abi.CTL_DESCRIBE, abi.Node{Num: num}, append([]option{old(2048)}, opts...)...)
}

func (c caller) list(parent []int32) []abi.Node {
	kids, err := tree.List(c.k, parent)
	c.must(err)
	return kids
}

// stat returns a node's record, as its parent lists it.
func (c caller) stat(mib []int32) abi.Node {
	last := len(mib) - 1
	for _, kid := range c.list(mib[:last]) {
		if kid.Num == mib[last] {
			return kid
		}
	}
	c.must(fmt.Errorf("QUERY of %v: no child %d", mib[:last], mib[last]))
	return abi.Node{}
}

// malformed checks that an operation refuses every kind of bad record, given a good one.
func (c caller) malformed(parent []int32, op int32, good abi.Node) {
	b := tree.Encode(c.port, good)
	for _, size := range []int{0, 3, 4, record - 1, record + 1, 2 * record} {
		resized := make([]byte, size)
		copy(resized, b)
		c.send(fmt.Sprintf("a record of %d bytes", size), parent, op, good, with(resized)).fails(abi.EINVAL)
	}
	for _, version := range []abi.Flags{abi.SYSCTL_VERS_0, 2 * abi.SYSCTL_VERSION} {
		good.Flags = good.Flags&^abi.SYSCTL_VERS_MASK | version
		c.must(good.Encode(c.port, b))
		c.send(fmt.Sprintf("API version %#x", uint32(version)), parent, op, good, with(b)).fails(abi.EINVAL)
	}
}

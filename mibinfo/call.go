package mibinfo

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// A handler may ignore the length of its buffer, as kern.hashstat does from
// NetBSD 10 on. So the kernel writes into a record.Buffer, and the caller gets a
// copy. Only a read in place does without: see [Handle.allowInPlace]. It
// repeats a request that the guard has passed; all others pass the guard here.

// buffered is a client for requests whose Old is nil or from a record.Buffer.
type buffered struct{ c *Client }

func (u buffered) Sysctl(r abi.Request) (int, error) {
	if isUser(r.MIB) {
		return u.c.userSysctl(&r)
	}
	return u.c.guard.Sysctl(r)
}

// sourceOf is [buffered] for requests to one MIB. It saves a call on each.
func (c *Client) sourceOf(mib []int32) record.Source {
	if isUser(mib) {
		return buffered{c}
	}
	return &c.guard
}

// copying makes a request with a stand-in for old, which takes the place of r.Old.
func (c *Client) copying(b *record.Buffer, r abi.Request, old []byte) (int, error) {
	if old == nil {
		return buffered{c}.Sysctl(r)
	}
	standIn, err := b.Sized(len(old))
	if err != nil {
		return r.Capacity(), err
	}
	copy(standIn, old) // what the kernel does not write must stay as it is
	if 0 < len(r.New) && len(r.New) <= len(old) && &r.New[0] == &old[0] {
		r.New = standIn[:len(r.New)]
	}
	r.Old = standIn
	n, err := c.sourceOf(r.MIB).Sysctl(r)
	copy(old, standIn)
	return n, err
}

// call is Sysctl for slices that may be on the stack.
func (c *Client) call(mib []int32, old, new []byte) (int, error) {
	b := record.NewBuffer()
	defer b.Release()
	return c.copying(b, b.Request(mib, nil, new), old)
}

// callWith makes a request to the target's node, with args after its MIB.
func (c *Client) callWith(t *target, args []int32, old, new []byte) (int, error) {
	var room [abi.CTL_MAXNAME]int32
	return c.call(append(append(room[:0], t.mib...), args...), old, new)
}

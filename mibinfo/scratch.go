package mibinfo

import (
	"slices"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/unix"
)

// maxPooled keeps a rare large buffer from staying in the pool.
const maxPooled = 64 << 10

// A scratch holds the buffers of one call. It stands in for the caller's, which
// a call through the Kernel interface would move to the heap.
type scratch struct {
	mib      []int32
	old, new []byte
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func (s *scratch) release() {
	if cap(s.old) <= maxPooled && cap(s.new) <= maxPooled {
		scratches.Put(s)
	}
}

// sized returns the scratch's old buffer, never nil, with whatever it holds.
func (s *scratch) sized(size int) []byte {
	if size >= cap(s.old) {
		s.old = make([]byte, size+1)
	}
	return s.old[:size]
}

// zeroed is sized for replies that may have gaps.
func (s *scratch) zeroed(size int) []byte {
	b := s.sized(size)
	clear(b)
	return b
}

// call is Client.call for an old that is on the heap already.
func (s *scratch) call(c *Client, mib []int32, old, new []byte) (int, error) {
	if c.direct && !isUser(mib) {
		return unix.Sysctl(mib, old, new)
	}
	s.mib = append(s.mib[:0], mib...)
	r := abi.Request{MIB: s.mib, Old: old}
	if new != nil {
		s.new = append(slices.Grow(s.new[:0], 1), new...)
		r.New = s.new
	}
	return c.Sysctl(r)
}

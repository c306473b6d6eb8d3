package tables

import (
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

const (
	// maxReply bounds a buffer, whatever length the kernel claims.
	maxReply = 256 << 20
	// maxTries bounds the reads of a table that keeps growing.
	maxTries = 14
	// everyRecord is the count that we ask for. Some tables stop at a smaller
	// one and still report the length of the whole.
	everyRecord = math.MaxInt32
)

// A query is a request for one whole reply.
type query struct {
	// mib is the node's numbers, which the headers fix, and the arguments. With
	// byName it is the arguments alone.
	mib    []int32
	byName bool

	// room is the first buffer's size.
	room int

	// cutAt, if not 0, says that the kernel cuts the reply without an error, and
	// may then leave fewer than this many bytes of the buffer unused.
	cutAt int
}

// A scratch holds what a call through the Kernel interface would move to the heap.
type scratch struct {
	mib []int32
	buf []byte
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// read passes the whole reply to use, which must not keep it. It makes no size
// probe: that costs a call, and several tables answer one wrongly.
func (q query) read(c *mibinfo.Client, name string, use func([]byte) error) error {
	s := scratches.Get().(*scratch)
	defer scratches.Put(s)
	room := min(q.room, maxReply)
	for range maxTries {
		n, err := s.ask(c, name, &q, room)
		// vm.proc and the paths of kern.proc_args say ENOSPC for a short buffer.
		short := errors.Is(err, abi.ENOMEM) || errors.Is(err, abi.ENOSPC)
		switch {
		case err != nil && !short:
			return refusal(name, err)
		case err == nil && (n < 0 || n > room):
			return malformed(name, "its length is beyond the buffer")
		case err == nil && room-n >= q.cutAt:
			return use(s.buf[:n])
		case n > maxReply || room == maxReply:
			return failure(name, abi.ENOMEM)
		case n > room:
			room = min(n+n/2, maxReply)
		default: // n is what was copied, not what is needed
			room = min(2*room, maxReply)
		}
	}
	return failure(name, abi.ENOMEM)
}

// ask makes one request. The buffer is zeroed, because a kernel with shorter
// records than ours leaves the rest of each untouched.
func (s *scratch) ask(c *mibinfo.Client, name string, q *query, room int) (int, error) {
	s.mib = append(s.mib[:0], q.mib...)
	s.buf = slices.Grow(s.buf[:0], room)[:room]
	clear(s.buf)
	if q.byName {
		return c.Read(name, s.buf, s.mib...)
	}
	return c.Sysctl(abi.Request{MIB: s.mib, Old: s.buf})
}

package serve

import (
	"math"
	"sync/atomic"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A Call is a request to a table. It is passed by value, because a pointer given
// to a handler would move every request to the heap.
type Call struct {
	Port     abi.Port
	Facts    Facts
	Args     []int32
	Old, New []byte
	Len      int // *oldlenp on entry, which a refusal leaves as it is

	// The caller, as in compat.Caller.
	UID        uint32
	PID        int32
	Privileged bool

	// Curtain is security.curtain, which hides other users' processes.
	Curtain bool

	// SeesAddresses says that the caller gets kernel addresses as they are. Keyed is
	// the kernel's note that its hash of addresses has got its key.
	SeesAddresses bool
	Keyed         *atomic.Bool

	Processes *Set // the rows of kern.proc2, or nil

	set  *Set // the rows as the caller may see them
	real *Set // the same rows, with their true addresses
}

func (c *Call) refuse(errno abi.Errno) (int, error) { return c.Len, errno }

// reply copies as much of b as fits, and reports the whole.
func (c *Call) reply(b []byte) (int, error) {
	copy(c.Old, b)
	return len(b), nil
}

// missing returns the error for rows of a process and kind that the table's image
// left out, or nil.
func (c *Call) missing(pid, kind int32) error { return c.set.Missing(pid, kind) }

// everyRow is the count of a request that has none.
const everyRow = math.MaxInt32

// An array is a reply of records. It advances by the caller's element size, and
// copies the smaller of that and the kernel's: the rest of an element is untouched.
type array struct {
	size, count    int64 // as the caller asked
	copied, needed int64 // in bytes
}

func (c *Call) add(a *array, data []byte) {
	a.needed += a.size
	if a.count > 0 && a.needed <= int64(len(c.Old)) {
		copy(c.Old[a.copied:a.needed], data)
		a.count, a.copied = a.count-1, a.needed
	}
}

// end answers by the table's short rule. A probe reports slack bytes more than it needs.
func (c *Call) end(a *array, slack int64) (int, error) {
	// A huge element size can take a length past the host's int.
	length := func(n int64) int { return int(min(n, math.MaxInt)) }
	switch rule := c.set.Node.Buffer.Short; {
	case c.Old == nil:
		return length(a.needed + slack), nil
	case rule == special.ReportsNeeded:
		return length(a.needed), nil // the system call adds the ENOMEM
	case rule == special.CutsSilently, a.copied == a.needed:
		return length(a.copied), nil
	case rule == special.ReportsNoSpace:
		return length(a.needed), abi.ENOSPC
	}
	return length(a.copied), abi.ENOMEM
}

// list answers with rows as an array.
func (c *Call) list(all []Row, a array, slack int64) (int, error) {
	for _, row := range all {
		c.add(&a, row.Data)
	}
	return c.end(&a, slack)
}

// recordSize returns the size of the table's record in our headers.
func (c *Call) recordSize() int64 { return int64(c.set.Node.Layout.RowSize(c.Port)) }

// serveArray answers every request with all rows, in the size of our record.
func serveArray(c Call) (int, error) {
	return c.list(c.set.Rows, array{size: c.recordSize(), count: everyRow}, 0)
}

package compat

import (
	"math"

	"github.com/nbsysctl/nbsysctl/abi"
)

// An array is a reply of records. It advances by the caller's element size, and
// copies the smaller of that and the kernel's: the rest of an element is untouched.
type array struct {
	out         []byte
	size, count int64 // as the caller asked

	copied, needed int64 // in bytes
}

func (a *array) add(record []byte) {
	a.needed += a.size
	if a.count > 0 && a.size <= int64(len(a.out)) {
		copy(a.out[:a.size], record)
		a.out, a.count, a.copied = a.out[a.size:], a.count-1, a.copied+a.size
	}
}

func (a *array) cut() bool { return a.copied < a.needed }

// setLen sets *oldlenp, which a huge element size can take past the host's int.
func (c *Call) setLen(n int64) { c.Len = int(min(n, math.MaxInt)) }

// endCopied ends a table that reports what it copied, even beside ENOMEM.
func (c *Call) endCopied(a *array, slack int64) error {
	if c.Old == nil {
		c.setLen(a.needed + slack)
		return nil
	}
	if c.setLen(a.copied); a.cut() {
		return abi.ENOMEM
	}
	return nil
}

// endNeeded ends a table that reports what it needs. Kernel quirk: if the count
// was too small and the buffer was not, that is a success.
func (c *Call) endNeeded(a *array, slack int64) error {
	if c.Old != nil {
		slack = 0
	}
	c.setLen(a.needed + slack)
	return nil
}

// decodeRow decodes a record that may be shorter than our struct.
func decodeRow[T any, P codec[T]](port abi.Port, data []byte) (rec T) {
	if missing := P(&rec).Size(port) - len(data); missing > 0 {
		data = append(data[:len(data):len(data)], make([]byte, missing)...)
	}
	_ = P(&rec).Decode(port, data) // only a short buffer fails
	return rec
}

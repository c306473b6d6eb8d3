package record

import (
	"math"
	"slices"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
)

const (
	// slack follows every buffer. A handler that ignores the buffer's length
	// writes there, and its caller gets an ordinary ENOMEM.
	slack = 16 << 10
	// unit divides the size of all memory for buffers. No port has a larger page.
	unit = 64 << 10
	// maxPooled keeps a rare huge buffer from staying in the pool.
	maxPooled = 32 << 20
)

// A Buffer is memory that is safe to give to any handler. Unused slack follows
// it, and on NetBSD then a page that cannot be written, at which a longer
// overrun ends with EFAULT.
type Buffer struct {
	memory []byte
	system //lint:ignore U1000 only NetBSD has any

	mib     []int32
	request []byte
}

var buffers = sync.Pool{New: func() any { return new(Buffer) }}

// NewBuffer returns a buffer, which the caller must release.
func NewBuffer() *Buffer { return buffers.Get().(*Buffer) }

// Release ends the use of the buffer, and of all slices that it has returned.
func (b *Buffer) Release() {
	if len(b.memory) > maxPooled {
		b.drop()
	}
	if cap(b.request) > unit {
		b.request = nil
	}
	buffers.Put(b)
}

// Sized returns size bytes, never nil, with whatever they hold. It ends the use
// of the slice that it returned before.
func (b *Buffer) Sized(size int) ([]byte, error) {
	if size > len(b.memory)-slack {
		b.drop()
		if size > math.MaxInt-slack-2*unit || b.allocate((size+slack+unit-1)/unit*unit) != nil {
			return nil, abi.ENOMEM
		}
	}
	return b.memory[:size], nil
}

// Request returns a request with the buffer's own copies of mib and new, since a
// call through an interface would move the caller's to the heap.
func (b *Buffer) Request(mib []int32, old, new []byte) abi.Request {
	b.mib = append(b.mib[:0], mib...)
	r := abi.Request{MIB: b.mib, Old: old}
	if new != nil {
		b.request = append(slices.Grow(b.request[:0], 1), new...)
		r.New = b.request
	}
	return r
}

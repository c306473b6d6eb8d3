package rule

import (
	"bytes"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// A Machine is the tree that a rule looks at and changes.
type Machine interface {
	// Value returns a leaf's bytes, which the rule does not keep or modify, or
	// nil if the machine does not have them.
	Value(name string) []byte

	// Store copies a text to a string, or bytes to another leaf of their length.
	Store(name string, value []byte)
}

// A Write is a write that has passed the ordinary checks of flags and size. Use
// one again, and a rule allocates nothing.
type Write struct {
	Machine     Machine
	Port        abi.Port
	Type        abi.Type
	Securelevel int32

	// Root says that the caller is root. Owner says that the node is not part
	// of another user's process, or that the caller is root.
	Root, Owner bool

	// The value before and after: a number sign-extended, or a string's text.
	// A check may change the new one.
	old, new          int64
	oldText, newText  []byte
	size              int // of a number
	oldKnown, ignored bool

	number, other [16]byte
	text          []byte // for a check that rewrites newText
}

// Apply returns the bytes that a node stores if written goes to it while it holds
// current, which is nil if it is not known, or the refusal. The bytes are nil if the node keeps its value, and
// are good until w is used again. A string's have no NUL.
func (r *Rule) Apply(w *Write, current, written []byte) ([]byte, abi.Errno) {
	w.size, w.oldKnown, w.ignored = len(written), current != nil, false
	w.old, w.new = w.decode(current), w.decode(written)
	w.oldText, w.newText = scalar.UntilNUL(current), scalar.UntilNUL(written)
	for _, check := range r.checks {
		if errno := check(w); errno != 0 || w.ignored {
			return nil, errno
		}
	}
	switch {
	case w.Type == abi.CTLTYPE_STRING:
		return w.newText, 0
	case w.Type.Size() == w.size:
		return scalar.Put(w.Port, w.number[:w.size], uint64(w.new)), 0
	}
	return written, 0
}

// decode reads a bool, an int or a quad, and anything else as 0.
func (w *Write) decode(b []byte) int64 {
	switch len(b) {
	case 1:
		return int64(b[0])
	case 4:
		return int64(int32(w.Port.ByteOrder().Uint32(b)))
	case 8:
		return int64(w.Port.ByteOrder().Uint64(b))
	}
	return 0
}

// unsigned returns a number as an unsigned one of the node's size.
func (w *Write) unsigned(number int64) uint64 {
	if w.size == 4 {
		return uint64(uint32(number))
	}
	return uint64(number)
}

// get returns another node's number, or absent if the machine lacks the node, as
// a part of a pasted dump does.
func (w *Write) get(name string, absent int64) int64 {
	b := w.Machine.Value(name)
	if len(b) != 1 && len(b) != 4 && len(b) != 8 {
		return absent
	}
	return w.decode(b)
}

// set changes another node's number, if the machine has the node.
func (w *Write) set(name string, number int64) {
	if size := len(w.Machine.Value(name)); size == 1 || size == 4 || size == 8 {
		w.Machine.Store(name, scalar.Put(w.Port, w.other[:size], uint64(number)))
	}
}

// unchanged tells whether the node already has the new value.
func (w *Write) unchanged() bool {
	if w.Type == abi.CTLTYPE_STRING {
		return w.oldKnown && bytes.Equal(w.oldText, w.newText)
	}
	return w.oldKnown && w.old == w.new
}

// hz returns the clock's ticks in a second, the first member of kern.clockrate.
func (w *Write) hz() int64 {
	if b := w.Machine.Value("kern.clockrate"); len(b) >= 4 && w.decode(b[:4]) >= 2 {
		return w.decode(b[:4])
	}
	return 100
}

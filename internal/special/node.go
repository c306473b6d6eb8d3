// Package special says what is special about single nodes, as plain data: their
// names, the layout of their replies, how to size a buffer for them and what a
// short one does, what in them is secret, and what can harm a kernel.
//
// Shared code reads these facts and tests for no name. A table has a file here,
// and one of the same name wherever it needs code: compat/internal/serve answers
// for it, cmd/nbsysctl/internal/decode shows it, and mibinfo/tables makes Go
// values of it. A plain struct needs only a line in structs.go.
package special

import "github.com/nbsysctl/nbsysctl/abi"

// A Node is the facts of one node, or of several that are alike. Only Names is
// required. It is never modified.
type Node struct {
	// Names are the full names. A * stands for any text, and counts only where no
	// other Node has the exact name.
	Names []string

	// MIB is the node's numbers, if they are fixed. Its Names are then those of
	// this one node in different releases.
	MIB []int32

	Layout Layout
	Buffer Buffer

	// Table is set for a node whose reply depends on its arguments or on the
	// buffer. The emulator and snapshots keep its rows.
	Table *Table

	Secrets Secrets
	Harm    Harm

	// Successor is the node that has the data of an obsolete one.
	Successor *Node
}

// A Struct is a pointer to one of package abi's structs, and stands for its type.
type Struct interface {
	Size(abi.Port) int
	Decode(abi.Port, []byte) error
	Encode(abi.Port, []byte) error
}

// A Layout says what a reply consists of. The zero Layout is bytes of no known meaning.
type Layout struct {
	Shape Shape

	// A row is a Record, or else Words numbers of Width bytes each.
	Record       Struct
	Words, Width int

	// Length is where a row of a Chain has its own length.
	Length Length

	// SameLength says that all of one kernel's replies have the same length,
	// though the node may declare the size 0.
	SameLength bool
}

// A Shape is how the rows make up a reply.
type Shape uint8

// The shapes.
const (
	Whole Shape = iota // the reply is not cut into rows
	One                // one row, to which a later release may have appended
	Grown              // the same, and an older release's is shorter
	Array              // rows of one size
	Chain              // rows that each tell their length
	Names              // a string of words, each of which is a row
)

// A Length is a number of Width bytes at an Offset, which counts in units of Unit bytes.
type Length struct{ Offset, Width, Unit int }

// RowSize returns the size of a row in our headers, or 0 if it has none.
func (l *Layout) RowSize(port abi.Port) int {
	if l.Record != nil {
		return l.Record.Size(port)
	}
	return l.Words * l.Width
}

// A Buffer says how to size the buffer for a read. The zero Buffer is for a node
// of which nothing is known.
type Buffer struct {
	// The first buffer holds so many Rows, or has so many Bytes.
	Rows, Bytes int

	// Only, if not nil, are the only sizes that the kernel takes.
	Only []int

	// Limit, if not 0, is the largest size that the kernel takes.
	Limit int

	Short Short

	// Unused is the most that a reply which CutsSilently leaves of the buffer, if
	// that is not one row.
	Unused int

	// ProbeAdds says that a size probe gives more than the reply has, which a
	// snapshot of the node does not show.
	ProbeAdds bool

	// Gapless says that the kernel writes every byte that it counts, so that the
	// buffer need not be zeroed.
	Gapless bool
}

// A Short is how a node answers if the buffer, or the count of rows, is too small.
type Short uint8

// The answers to a short buffer.
const (
	Unknown        Short = iota // any of the others, or success with the length left as it was
	ReportsNeeded               // the length needed, with ENOMEM only for a short buffer
	ReportsCopied               // ENOMEM, with the length copied
	ReportsNoSpace              // ENOSPC, with the length needed
	CutsSilently                // success, with the length copied
)

// A Harm is a request to the node that damages the kernel or its caller.
type Harm uint8

// The harms.
const (
	Harmless Harm = iota

	// Overruns is a handler that ignores the buffer's length.
	Overruns

	// RowAfterGap is a buffer in which a row fits after one that did not. The
	// kernel then faults, or with DIAGNOSTIC panics.
	RowAfterGap

	// SmallElement is a SizeArg below the record's size, with which the kernel
	// writes past its own memory.
	SmallElement

	// NegativeElement is a SizeArg below 0, with which the kernel writes in front
	// of the buffer.
	NegativeElement
)

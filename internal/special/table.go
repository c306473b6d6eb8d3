package special

import (
	"math"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A Table says how to ask for a node's rows.
type Table struct {
	// Type is the node's, if the emulator has to make it.
	Type abi.Type

	// Args ask for all rows, or for all of one process and kind. Without them a
	// plain read does.
	Args []Arg

	// Kinds are the values of KindArg that have rows.
	Kinds []int32

	Rows Rows

	// Owner is the record's member that has the pid of a row's process, where
	// one request reads the rows of all.
	Owner string

	// OwnSize says that SizeArg must be the size of our record, and cannot be
	// used to measure the kernel's.
	OwnSize bool

	// EmptyRows says that a row may have no bytes.
	EmptyRows bool

	// PassesQuery says that the leaf leaves a lone CTL_QUERY to the ordinary
	// rules, which refuse it. Other leaves take it for an argument.
	PassesQuery bool
}

// Rows is how many requests it takes to read a table.
type Rows uint8

// The ways to read a table.
const (
	AtOnce     Rows = iota
	ByProcess       // a request for each process
	ByCPU           // a request for each CPU, whose number is the one argument
	LeafValues      // the node is a leaf below proc.PID, and a row is one process's value
)

// An Arg is a number of a request, or one of the placeholders.
type Arg int64

// The placeholders.
const (
	SizeArg Arg = 1<<32 + iota // the size of an element
	PIDArg                     // the process
	KindArg                    // the kind of row
)

const (
	// everyRow is the count to ask for.
	everyRow = math.MaxInt32

	// EveryProcess is the PIDArg of a table that is read AtOnce.
	EveryProcess = -1
)

// Request returns the table's arguments with the placeholders filled in.
func (t *Table) Request(size, pid, kind int32) (args []int32) {
	for _, arg := range t.Args {
		switch arg {
		case SizeArg:
			arg = Arg(size)
		case PIDArg:
			arg = Arg(pid)
		case KindArg:
			arg = Arg(kind)
		}
		args = append(args, int32(arg))
	}
	return args
}

// Takes tells whether the table's requests have a placeholder.
func (t *Table) Takes(placeholder Arg) bool { return slices.Contains(t.Args, placeholder) }

// Asked returns what a request's arguments have for a placeholder. It is 0 if the
// table has no such argument, or the request has too few or too many.
func (t *Table) Asked(args []int32, placeholder Arg) int32 {
	if i := slices.Index(t.Args, placeholder); i >= 0 && len(args) == len(t.Args) {
		return args[i]
	}
	return 0
}

// TakesArgs tells whether it takes more than a plain read to get the node's rows.
func (n *Node) TakesArgs() bool { return n.Table != nil && n.Table.Args != nil }

// OfProcesses tells whether each row belongs to a process, and ends with it.
func (n *Node) OfProcesses() bool {
	t := n.Table
	return t != nil && (t.Rows == ByProcess || t.Rows == LeafValues || t.Owner != "" || n == Processes)
}

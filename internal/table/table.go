// Package table describes the nodes whose reply has a structure, one table to a
// file. The emulator, snapshots, stock machines and nbsysctl --decode know them
// only through these descriptors.
//
// A table is a node whose reply depends on its arguments or on the buffer. The
// emulator keeps its rows in a [Set] and answers a [Call] from them, and a
// [Reader] gets them from any kernel. A plain struct needs only its names and a
// way to decode it: see structs.go.
package table

import (
	"math"
	"path"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// A Table describes a node. Only names is required.
type Table struct {
	// names has the node's name in each release. A * stands for any text, and
	// counts only where no other descriptor has the exact name.
	names []string

	// mib has the node's numbers if its names are those of one node in different
	// releases, and the headers do not give them.
	mib []int32

	// secret tells whether rows of a kind are left out of snapshots. A plain
	// value has kind 0.
	secret func(kind int32) bool

	// decode gives a plain read's reply its fields.
	decode decoder

	// named is decode under --named, if that differs.
	named decoder

	// serve answers a request from rows. Without it the node has no rows in the
	// emulator or in snapshots.
	serve func(c Call) (int, error)

	typ        abi.Type  // of the node, if the emulator has to make it
	record     layout    // of a row
	rowSize    int       // of every row in every release, if not 0
	single     bool      // there is exactly one row
	emptyRows  bool      // a row may have no bytes
	leafValues bool      // a row is a value of the node's own type
	short      shortRule // what a short buffer gets

	// passesQuery tells whether the leaf with this name leaves a lone CTL_QUERY to
	// the ordinary rules, which refuse it. The others take it for an argument.
	passesQuery func(name string) bool

	// args returns the arguments that ask for all rows in elements of size
	// bytes, or for those of one process. Without it a plain read has them all.
	args func(size, pid int32) []int32

	// ownSize says that the kernel must be asked for the record's size and no other.
	ownSize bool

	// perProcess, if not empty, says that rows are read for one process at a time,
	// and is their name in --decode.
	perProcess string

	// ofProcesses says that rows have a PID although one request reads them all.
	ofProcesses bool

	// limit is the largest buffer that the kernel takes, if it has such a limit.
	limit int

	// split cuts a reply into rows, if it is not an array of records.
	split func(port abi.Port, reply []byte) ([]Row, error)

	// read reads the rows, if one request with args does not.
	read func(s *source, pid int32) ([]Row, error)

	// show gives rows their fields, if those are not just the record's.
	show func(port abi.Port, rows []Row) value.Value

	// addresses hides the kernel addresses in a row from an ordinary user.
	addresses hider

	// facts are what a capture measures of the table's rules.
	facts []*fact

	// process decodes a row of kern.proc2.
	process func(port abi.Port, row Row) Process
}

// everyRow is the count that args asks for.
const everyRow = math.MaxInt32

// always is the secrecy of a node that is secret as a whole.
func always(int32) bool { return true }

// The descriptors, by their exact names and by their patterns. None changes
// after the package's initialisation.
var (
	named    = map[string]*Table{}
	patterns []pattern
	numbers  = map[string]int32{} // see Number
)

type pattern struct {
	text  string
	table *Table
}

func register(t *Table) *Table {
	for _, name := range t.names {
		if strings.Contains(name, "*") {
			patterns = append(patterns, pattern{name, t})
		} else {
			named[name] = t
		}
		for _, num := range slices.Backward(t.mib) {
			numbers[name] = num
			name = strings.TrimSuffix(name, path.Ext(name))
		}
	}
	return t
}

// unknown describes every other node.
var unknown = &Table{}

// Lookup returns the descriptor of the node with this dotted name. It is never nil.
func Lookup(name string) *Table {
	if t := named[name]; t != nil {
		return t
	}
	for _, p := range patterns {
		if matches, _ := path.Match(p.text, name); matches {
			return p.table
		}
	}
	return unknown
}

// Names returns the names that the node with this one has in any release, itself first.
func Names(name string) []string {
	if t := Lookup(name); t.mib != nil {
		return slices.Concat([]string{name}, t.names)
	}
	return []string{name}
}

// Number returns the fixed number of a table, or of one of its parents, that the
// headers have no name for.
func Number(name string) (int32, bool) {
	num, ok := numbers[name]
	return num, ok
}

// HasRows tells whether the emulator can answer for the node from rows.
func (t *Table) HasRows() bool { return t.serve != nil || t.leafValues }

// TakesArgs tells whether it takes more than a plain read to get all rows.
func (t *Table) TakesArgs() bool { return t.args != nil }

// Type returns the type that the kernel gives the node.
func (t *Table) Type() abi.Type { return t.typ }

// PassesQuery tells whether a leaf leaves a lone CTL_QUERY to the ordinary rules.
func (t *Table) PassesQuery(name string) bool { return t.passesQuery != nil && t.passesQuery(name) }

// Secret tells whether rows of a kind are left out of snapshots unless they are
// asked for. A plain value has kind 0.
func (t *Table) Secret(kind int32) bool { return t.secret != nil && t.secret(kind) }

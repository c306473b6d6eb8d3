package table

import (
	"cmp"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A Row is compat.Row, which documents it.
type Row struct {
	PID, Kind int32
	Self      bool
	Data      []byte
}

// The limits of one table, which keep it within one line of a snapshot.
const (
	MaxSize     = 16 << 20
	rowOverhead = 32 // counts against MaxSize for each row
)

var errTooLarge = fmt.Errorf("the rows are over the limit of %d bytes", MaxSize)

// A Set is the rows of one node. It never changes, so kernels can share it;
// [Set.Put] is the exception.
type Set struct {
	Table *Table
	Rows  []Row // after a Change, only the Settled set has them

	size    int      // what counts against MaxSize
	pending *pending // nil if the set is settled

	// Of kern.proc2: the rows decoded, the living by pid, and the default one or nil.
	processes      []Process
	living         map[int32]*Process
	defaultProcess *Process

	// These are made when they are first needed.
	lookups atomic.Pointer[lookups]
	hidden  [disguises]atomic.Pointer[Set]
}

// NewSet checks the rows of a node of type typ. It keeps them without a copy.
func (t *Table) NewSet(port abi.Port, typ abi.Type, rows []Row) (*Set, error) {
	switch {
	case !t.HasRows():
		return nil, errors.New("it is not a table, and cannot have rows")
	case t.leafValues && typ == abi.CTLTYPE_NODE, !t.leafValues && typ.Size() != 0:
		return nil, fmt.Errorf("a node of type %v cannot have these rows", typ)
	case t.single && len(rows) != 1:
		return nil, fmt.Errorf("it has %d rows, not 1", len(rows))
	}
	size, total := cmp.Or(t.rowSize, typ.Size()), 0
	for i, row := range rows {
		total += len(row.Data) + rowOverhead
		switch {
		case size != 0 && len(row.Data) != size:
			return nil, fmt.Errorf("row %d: it has %d bytes, not %d", i+1, len(row.Data), size)
		case len(row.Data) == 0 && !t.emptyRows:
			return nil, fmt.Errorf("row %d: it is empty", i+1)
		case total > MaxSize:
			return nil, errTooLarge
		}
	}
	s := &Set{Table: t, Rows: rows, size: total}
	if t.process != nil {
		return s, s.indexProcesses(port)
	}
	return s, nil
}

// lookups keep a request about one process from reading every row.
type lookups struct {
	byPID map[int32][]Row
	kinds map[int32]bool
}

func (s *Set) indexed() *lookups {
	if s = s.Settled(); s.lookups.Load() == nil {
		l := &lookups{map[int32][]Row{}, map[int32]bool{}}
		for _, row := range s.Rows {
			l.byPID[row.PID], l.kinds[row.Kind] = append(l.byPID[row.PID], row), true
		}
		s.lookups.Store(l)
	}
	return s.lookups.Load()
}

// of returns the rows of one process.
func (s *Set) of(pid int32) []Row { return s.indexed().byPID[pid] }

func (s *Set) hasKind(kind int32) bool { return s.indexed().kinds[kind] }

// Data returns a process's row of one kind, or nil.
func (s *Set) Data(pid, kind int32) []byte {
	for _, row := range s.of(pid) {
		if row.Kind == kind {
			return row.Data
		}
	}
	return nil
}

// Serve answers as the table's handler does in the kernel. It returns *oldlenp.
func (s *Set) Serve(c Call) (int, error) {
	c.real = s.Settled()
	c.set = c.visible(c.real)
	return s.Table.serve(c)
}

// Plain returns the answer to root's probe and read without arguments.
func (s *Set) Plain(port abi.Port, facts Facts) ([]byte, abi.Errno) {
	c := Call{Port: port, Facts: facts, Privileged: true, SeesAddresses: true, Keyed: new(atomic.Bool), Len: MaxSize}
	n, err := s.Serve(c)
	if errno, refused := errors.AsType[abi.Errno](err); refused {
		return nil, errno
	}
	c.Old, c.Len = make([]byte, n), n
	n, _ = s.Serve(c) // it has the room that the probe asked for
	return c.Old[:n], 0
}

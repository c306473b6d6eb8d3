package serve

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A Set is the rows of one node. It never changes, so kernels can share it;
// [Set.Put] is the exception.
type Set struct {
	Node *special.Node
	Rows []Row // after a Change, only the Settled set has them

	// Gaps are the rows that the set's image left out.
	Gaps []rows.Gap

	held *int64 // the handler's shown fact, if a stored value has settled it

	size    int      // what counts against rows.MaxSize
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
func NewSet(port abi.Port, node *special.Node, typ abi.Type, list []Row) (*Set, error) {
	switch shape := node.Layout.Shape; {
	case node.Table == nil:
		return nil, errors.New("it is not a table, and cannot have rows")
	case node == special.ProcessValues && typ == abi.CTLTYPE_NODE, node != special.ProcessValues && typ.Size() != 0:
		return nil, fmt.Errorf("a node of type %v cannot have these rows", typ)
	case (shape == special.One || shape == special.Grown) && len(list) != 1:
		return nil, fmt.Errorf("it has %d rows, not 1", len(list))
	}
	// A record's size is that of the kernel's release, but numbers have one.
	size := cmp.Or(node.Layout.Words*node.Layout.Width, typ.Size())
	for i, row := range list {
		switch {
		case size != 0 && len(row.Data) != size:
			return nil, fmt.Errorf("row %d: it has %d bytes, not %d", i+1, len(row.Data), size)
		case len(row.Data) == 0 && !node.Table.EmptyRows:
			return nil, fmt.Errorf("row %d: it is empty", i+1)
		}
	}
	s := &Set{Node: node, Rows: list, size: rows.Size(list)}
	switch {
	case s.size > rows.MaxSize:
		return nil, rows.ErrTooLarge
	case node == special.Processes:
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

// Missing returns the error for rows of a process and kind that were left out, or nil.
func (s *Set) Missing(pid, kind int32) error {
	for _, gap := range s.Gaps {
		if gap.Covers(pid, kind) {
			return gap
		}
	}
	return nil
}

// Serve answers as the table's handler does in the kernel. It returns *oldlenp.
func (s *Set) Serve(c Call) (int, error) {
	c.real = s.Settled()
	c.set = c.visible(c.real)
	return handlers[s.Node].serve(c)
}

// Plain returns the answer to root's probe and read without arguments.
func (s *Set) Plain(port abi.Port, facts Facts) ([]byte, abi.Errno) {
	c := Call{Port: port, Facts: facts, Privileged: true, SeesAddresses: true, Keyed: new(atomic.Bool), Len: rows.MaxSize}
	n, err := s.Serve(c)
	if errno, refused := errors.AsType[abi.Errno](err); refused {
		return nil, errno
	}
	c.Old, c.Len = make([]byte, n), n
	n, _ = s.Serve(c) // it has the room that the probe asked for
	return c.Old[:n], 0
}

// Fit tells whether the rows can give this value to a plain read. If it takes
// another fact than the release is taken to have, the set follows the value.
func (s *Set) Fit(port abi.Port, facts Facts, value []byte) bool {
	tries := []*int64{nil}
	if handlers[s.Node].shown != nil {
		tries = append(tries, new(int64(0)), new(int64(1)))
	}
	for _, held := range tries {
		s.held = held
		if plain, errno := s.Plain(port, facts); errno == 0 && bytes.Equal(plain, value) {
			return true
		}
	}
	s.held = nil
	return false
}

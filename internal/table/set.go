package table

import (
	"cmp"
	"errors"
	"fmt"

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
	MaxRows     = MaxSize / rowOverhead
)

var errTooLarge = fmt.Errorf("the rows are over the limit of %d bytes", MaxSize)

// A Set is the rows of one node. It never changes, so kernels can share it.
type Set struct {
	Table *Table
	Rows  []Row

	processes []Process // the rows of kern.proc2, decoded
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
	s := &Set{Table: t, Rows: rows}
	if t.process != nil {
		return s, s.indexProcesses(port)
	}
	return s, nil
}

// Data returns a process's row of one kind, or nil.
func (s *Set) Data(pid, kind int32) []byte {
	for _, row := range s.Rows {
		if row.PID == pid && row.Kind == kind {
			return row.Data
		}
	}
	return nil
}

// Serve answers as the table's handler does in the kernel. It returns *oldlenp.
func (s *Set) Serve(c Call) (int, error) {
	c.set = s
	return s.Table.serve(c)
}

// Plain returns the answer to a probe and a read without arguments.
func (s *Set) Plain(port abi.Port) ([]byte, abi.Errno) {
	n, err := s.Serve(Call{Port: port, Len: MaxSize})
	if errno, refused := errors.AsType[abi.Errno](err); refused {
		return nil, errno
	}
	reply := make([]byte, n)
	n, _ = s.Serve(Call{Port: port, Old: reply, Len: n}) // it has the room that the probe asked for
	return reply[:n], 0
}

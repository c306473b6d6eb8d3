package serve

import (
	"bytes"
	"slices"

	"github.com/nbsysctl/nbsysctl/internal/rows"
)

// The leaves below proc.PID are written like other leaves, so package compat
// answers for them itself. Here their rows are only kept.

// Put gives a process its value in a settled set of special.ProcessValues, the only kind
// that changes in place. The set must belong to one kernel.
func (s *Set) Put(pid int32, data []byte) {
	isOwn := func(row Row) bool { return row.PID == pid && row.Kind == 0 }
	byPID := s.indexed().byPID
	if i := slices.IndexFunc(byPID[pid], isOwn); i >= 0 {
		s.size += len(data) - len(byPID[pid][i].Data)
		byPID[pid][i].Data, s.Rows[slices.IndexFunc(s.Rows, isOwn)].Data = data, data
		return
	}
	row := Row{PID: pid, Data: data}
	s.Rows, byPID[pid] = append(s.Rows, row), append(byPID[pid], row)
	s.size += len(data) + rows.Overhead
}

// Copy returns a set of special.ProcessValues that shares nothing with s.
func (s *Set) Copy() *Set {
	s = s.Settled()
	own := &Set{Node: s.Node, Gaps: s.Gaps, Rows: slices.Clone(s.Rows), size: s.size}
	for i := range own.Rows {
		own.Rows[i].Data = bytes.Clone(own.Rows[i].Data)
	}
	return own
}

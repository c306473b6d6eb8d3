package table

import (
	"maps"
	"sync/atomic"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A change is some processes ending and others starting. A Set only notes it,
// and works out its rows when they are next needed, so that many changes in a
// row do not each copy the table.
type change struct {
	ended   map[int32]bool
	added   []Row
	earlier *change
}

// pending is the rows of a Set before its changes, and those, newest first.
type pending struct {
	port    abi.Port
	before  []Row
	changes *change
	settled atomic.Pointer[Set]
}

// OfProcesses tells whether each row belongs to a process, and ends with it.
func (t *Table) OfProcesses() bool {
	return t.ofProcesses || t.perProcess != "" || t.process != nil || t.leafValues
}

// Change returns the set without the rows of the processes that end, and with the
// rows of added, which may be nil, in front. It keeps ended without a copy.
func (s *Set) Change(port abi.Port, ended map[int32]bool, added *Set) (*Set, error) {
	if added == nil {
		added = &Set{}
	}
	if s.pending != nil && s.pending.settled.Load() != nil {
		s = s.Settled()
	}
	if s.size == 0 && added.size == 0 {
		return s, nil
	}
	p := &pending{port: port, before: s.Rows, changes: &change{ended: ended, added: added.Rows}}
	if s.pending != nil {
		p.before, p.changes.earlier = s.pending.before, s.pending.changes
	}
	// Until it is settled the size counts the rows that have gone, and the changes.
	changed := &Set{Table: s.Table, size: s.size + added.size + rowOverhead, pending: p}
	if changed.size > MaxSize {
		if changed = changed.Settled(); changed.size > MaxSize {
			return nil, errTooLarge
		}
	}
	return changed, nil
}

// Settled returns the set with its Rows worked out. s may be nil.
func (s *Set) Settled() *Set {
	if s == nil || s.pending == nil {
		return s
	}
	if s.pending.settled.Load() == nil {
		s.pending.settled.CompareAndSwap(nil, s.pending.apply(s.Table))
	}
	return s.pending.settled.Load()
}

func (p *pending) apply(t *Table) *Set {
	s, ended := &Set{Table: t}, map[int32]bool{}
	keep := func(rows []Row) {
		for _, row := range rows {
			pid := row.PID
			if t.process != nil {
				pid = t.process(p.port, row).PID
			}
			if !ended[pid] {
				s.Rows, s.size = append(s.Rows, row), s.size+len(row.Data)+rowOverhead
			}
		}
	}
	for c := p.changes; c != nil; c = c.earlier {
		keep(c.added)
		maps.Copy(ended, c.ended)
	}
	keep(p.before)
	if t.process != nil {
		_ = s.indexProcesses(p.port) // a process that starts has ended any other with its pid
	}
	return s
}

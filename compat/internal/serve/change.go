package serve

import (
	"maps"
	"slices"
	"sync/atomic"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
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

// Change returns the set without the rows of the processes that end, and with the
// rows of added, which may be nil, in front. It keeps ended without a copy.
func (s *Set) Change(port abi.Port, ended map[int32]bool, added *Set) (*Set, error) {
	if added == nil {
		added = &Set{}
	}
	if s.pending != nil && s.pending.settled.Load() != nil {
		s = s.Settled()
	}
	if s.size == 0 && added.size == 0 && s.Gaps == nil {
		return s, nil
	}
	p := &pending{port: port, before: s.Rows, changes: &change{ended: ended, added: added.Rows}}
	if s.pending != nil {
		p.before, p.changes.earlier = s.pending.before, s.pending.changes
	}
	remaining := slices.DeleteFunc(slices.Clone(s.Gaps), func(g rows.Gap) bool { return g.PID != 0 && ended[g.PID] })
	// Until it is settled the size counts the rows that have gone, and the changes.
	changed := &Set{Node: s.Node, Gaps: remaining, size: s.size + added.size + rows.Overhead, pending: p}
	if changed.size > rows.MaxSize {
		if changed = changed.Settled(); changed.size > rows.MaxSize {
			return nil, rows.ErrTooLarge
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
		s.pending.settled.CompareAndSwap(nil, s.pending.apply(s.Node, s.Gaps))
	}
	return s.pending.settled.Load()
}

func (p *pending) apply(node *special.Node, gaps []rows.Gap) *Set {
	s, ended := &Set{Node: node, Gaps: gaps}, map[int32]bool{}
	keep := func(list []Row) {
		for _, row := range list {
			pid := row.PID
			if node == special.Processes {
				pid = decodeProcess(p.port, row).PID
			}
			if !ended[pid] {
				s.Rows, s.size = append(s.Rows, row), s.size+len(row.Data)+rows.Overhead
			}
		}
	}
	for c := p.changes; c != nil; c = c.earlier {
		keep(c.added)
		maps.Copy(ended, c.ended)
	}
	keep(p.before)
	if node == special.Processes {
		_ = s.indexProcesses(p.port) // a process that starts has ended any other with its pid
	}
	return s
}

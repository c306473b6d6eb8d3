package random

import (
	"fmt"
	"maps"
	"slices"
	"sort"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform/internal/tree"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/guard"
)

// A place is what a Source knows about a node, beyond what the model does.
type place struct {
	node *compat.Node
	mib  []int32
	kids []*place // in order of number

	own     bool   // it may be changed
	unknown bool   // the model lacks its content
	value   []byte // of a foreign leaf, when it was captured

	// moved marks a parent that a sibling's destruction has moved down. Kernel
	// quirk: a child that is then added at the end is tied to the parent's
	// old position.
	moved bool
}

func (p *place) isParent() bool { return p.node.Record().Flags.Type() == abi.CTLTYPE_NODE }

func (p *place) kid(num int32) *place {
	for _, kid := range p.kids {
		if kid.node.Num() == num {
			return kid
		}
	}
	return nil
}

// survey makes a place for every node of the model.
func (s *Source) survey() error {
	img := s.Model.Image()
	s.symbols, s.symbolNames, s.lastDynamic = img.Symbols, slices.Sorted(maps.Keys(img.Symbols)), img.LastDynamic
	root, _, err := s.Model.Locate(compat.Caller{}, nil, nil)
	if err != nil {
		return err
	}
	s.root = &place{node: root}
	s.places = map[*compat.Node]*place{root: s.root}
	byName := map[string]*place{"": s.root}
	for _, e := range img.Nodes {
		if e.Flags.Has(abi.CTLFLAG_ALIAS) {
			// A name leads past an alias, so it has no place, only a way to it.
			s.foreign = append(s.foreign, &place{node: root, mib: e.MIB})
			continue
		}
		node, err := s.Model.Find(e.Name)
		if err != nil {
			return err
		}
		p := &place{node: node, mib: e.MIB, own: strings.HasPrefix(e.Name, s.Scratch), unknown: slices.Contains(s.Unknown, e.Name)}
		p.value = e.Value.Encode(s.port)
		parent := byName[e.Name[:max(strings.LastIndexByte(e.Name, '.'), 0)]]
		parent.kids, byName[e.Name], s.places[node] = append(parent.kids, p), p, p
		if p.own {
			s.own = append(s.own, p)
		} else {
			s.foreign = append(s.foreign, p)
		}
	}
	return nil
}

// Played takes note of what a step has done to the model.
func (s *Source) Played(step *trace.Step) error {
	op, mib := guard.Operation(step.Request.MIB), step.Request.MIB
	succeeded := step.Answer.Errno == 0 || step.Answer.Errno == abi.ENOMEM
	if !succeeded || op != abi.CTL_CREATE && op != abi.CTL_CREATESYM && op != abi.CTL_DESTROY {
		return nil
	}
	node, _, err := s.Model.Locate(compat.Caller{}, nil, mib[:len(mib)-1])
	if err != nil {
		return fmt.Errorf("the model has lost %v: %w", mib, err)
	}
	rec, _ := guard.Record(s.port, &step.Request)
	if op == abi.CTL_DESTROY {
		s.destroyed(s.places[node], rec.Num)
		return nil
	}
	return s.created(s.places[node], &rec)
}

func (s *Source) created(parent *place, rec *abi.Node) error {
	node, err := s.Model.Find(strings.TrimPrefix(parent.node.String()+"."+rec.Name, "."))
	if err != nil {
		return fmt.Errorf("the model has not made a node: %w", err)
	}
	if rec.Num < 0 {
		s.lastDynamic++
	}
	p := &place{node: node, mib: tree.Below(parent.mib, node.Num()), own: true}
	at := sort.Search(len(parent.kids), func(i int) bool { return parent.kids[i].node.Num() >= node.Num() })
	// The kernel ties a node's slots afresh when it moves up.
	for _, later := range parent.kids[at:] {
		later.moved = false
	}
	parent.kids, s.own, s.places[node] = slices.Insert(parent.kids, at, p), append(s.own, p), p
	return nil
}

func (s *Source) destroyed(parent *place, num int32) {
	p := parent.kid(num)
	at := slices.Index(parent.kids, p)
	parent.kids = slices.Delete(parent.kids, at, at+1)
	for _, later := range parent.kids[at:] {
		later.moved = len(later.kids) > 0
	}
	parent.moved = parent.moved && len(parent.kids) > 0
	s.own = slices.DeleteFunc(s.own, func(other *place) bool { return other == p })
	delete(s.places, p.node)
}

package conf

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// Undo returns the file that restores the values which the plan replaces, in an
// order that the kernel accepts. Save it before [Plan.Apply]: it also serves if
// only some of the lines take effect. Comments name what cannot be restored.
func (p *Plan) Undo() *File {
	f := &File{}
	comment := func(s *setting, why string) {
		f.Lines = append(f.Lines, Line{Kind: Comment, Value: s.dotted + " cannot be restored: " + why})
	}
	for _, s := range p.settings {
		if (s.written || s.moved) && s.lost != "" {
			comment(s, s.lost)
		}
	}
	for _, s := range p.toRestore() {
		if s.facts.OnlyRises && s.rises(s.saved, s.current) {
			comment(s, onlyRises)
		}
		line := Line{Name: s.dotted, Value: s.text(s.saved)}
		if s.optional {
			line.Kind = Optional
		}
		f.Lines = append(f.Lines, line)
	}
	return f
}

// toRestore returns the settings that have moved, and those that a write to one
// of them changes, in the order in which to write them.
func (p *Plan) toRestore() []*setting {
	dragged := map[string]bool{}
	for _, s := range p.settings {
		for _, name := range s.facts.Sets {
			dragged[name] = dragged[name] || s.moved || s.written
		}
	}
	var list []*setting
	stages := map[*setting]rule.Stage{}
	for _, s := range slices.Backward(p.settings) {
		if s.lost == "" && (s.moved || dragged[s.dotted]) {
			list, stages[s] = append(list, s), rule.StageOf(p.release, s.dotted, s.rises(s.current, s.saved))
		}
	}
	slices.SortStableFunc(list, func(a, b *setting) int { return cmp.Compare(stages[a], stages[b]) })
	return list
}

func (n *node) rises(from, to []byte) bool {
	return scalar.Signed(n.port, n.typ(), from) < scalar.Signed(n.port, n.typ(), to)
}

// Rollback gives the file's nodes the values that they had when the plan was
// made, whoever has changed them since. It returns the writes that it made, and
// then a step with an error for each node that it could not restore. The error
// joins those.
//
// It cannot take back an action, or restore a value that it could not read.
// [Plan.Warnings] names those beforehand.
func (p *Plan) Rollback() ([]Step, error) {
	p.Observe()
	var steps []Step
	refusals := map[*setting]error{}
	// A node that we do not know to be bounded by another may have to wait for it.
	for pending := p.toRestore(); len(pending) > 0; {
		var refused []*setting
		for _, s := range pending {
			if b, err := s.Bytes(); err == nil && !s.differs(b) {
				continue
			}
			if change, err := s.exchange(s.savedForWrite()); err != nil {
				refused, refusals[s] = append(refused, s), cause(err)
			} else {
				steps = append(steps, Step{Line: Line{Name: change.Name, Value: change.New}, Change: change})
			}
		}
		if len(refused) == len(pending) {
			break
		}
		pending = refused
	}
	p.Observe()
	for _, s := range p.settings {
		if s.moved {
			steps = append(steps, s.unrestored(refusals[s]))
		}
	}
	return steps, errorsOf(steps)
}

// savedForWrite is the saved value as a write sends it: a string has one NUL.
func (s *setting) savedForWrite() []byte {
	if b, err := s.encode(s.text(s.saved), s.saved); err == nil {
		return b
	}
	return s.saved
}

var errNotKept = errors.New("no write gives it the old value")

func (s *setting) unrestored(refusal error) Step {
	was, now := s.text(s.saved), s.text(s.current)
	err := fmt.Errorf("it was %s and stays %s: %w", value.Quoted(was), value.Quoted(now), cmp.Or(refusal, errNotKept))
	return Step{Line: Line{Name: s.dotted, Value: was}, Err: &mibinfo.Error{Op: "restore", Name: s.dotted, Err: err}}
}

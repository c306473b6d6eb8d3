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
// order that the kernel accepts, destroys the nodes that it creates and makes
// those again that it destroys.
//
// Save it before [Plan.Apply]: it also serves if only some of the lines take
// effect. Comments name what cannot be restored.
func (p *Plan) Undo() *File {
	f := &File{}
	comment := func(name, why string) {
		f.Lines = append(f.Lines, Line{Kind: Comment, Value: name + " cannot be restored: " + why})
	}
	for _, s := range p.settings {
		if (s.written || s.moved) && s.lost != "" {
			comment(s.dotted, s.lost)
		}
	}
	for _, s := range p.shapes {
		if s.lost() != "" {
			comment(s.name, s.lost())
		}
	}
	for _, s := range p.toRestore() {
		if s.facts.OnlyRises && s.rises(s.saved, s.current) {
			comment(s.dotted, onlyRises)
		}
		line := Line{Name: s.dotted, Value: s.text(s.saved)}
		if s.optional {
			line.Kind = Optional
		}
		f.Lines = append(f.Lines, line)
	}
	for _, r := range p.toReshape() {
		f.Lines = append(f.Lines, r.line)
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
		if s.lost == "" && (s.moved || dragged[s.dotted]) && !p.gone(s) {
			list, stages[s] = append(list, s), rule.StageOf(p.release, s.dotted, s.rises(s.current, s.saved))
		}
	}
	slices.SortStableFunc(list, func(a, b *setting) int { return cmp.Compare(stages[a], stages[b]) })
	return list
}

func (n *node) rises(from, to []byte) bool {
	return scalar.Signed(n.port, n.typ(), from) < scalar.Signed(n.port, n.typ(), to)
}

// Rollback does what the file of [Plan.Undo] would, whoever has changed the nodes
// since the plan was made, and reads them back. It returns the steps that it ran,
// and then one with an error for each node that it could not restore. The error
// joins those.
//
// It cannot take back an action, or restore a value that it could not read.
// [Plan.Warnings] names those beforehand.
func (p *Plan) Rollback() ([]Step, error) {
	refusals := map[string]error{}
	p.Observe()
	steps := p.restoreValues(refusals)
	p.Observe() // while the new nodes are still there
	for _, r := range p.toReshape() {
		step := Step{Line: r.line}
		if r.line.Kind == Command {
			step.Change, step.Err = Run(p.c, r.line.Value)
		} else {
			step.Change, step.Err = Set(p.c, r.line.Name, r.line.Value)
		}
		if step.Err == nil {
			steps = append(steps, step)
		} else {
			refusals[r.name] = cmp.Or(refusals[r.name], step.Err)
		}
	}
	p.Observe()
	for _, s := range p.settings {
		switch {
		case p.gone(s):
		case s.moved:
			was, now := value.Quoted(s.text(s.saved)), value.Quoted(s.text(s.current))
			steps = append(steps, unrestored(s.dotted, fmt.Errorf("it was %s and stays %s: %w", was, now, cmp.Or(refusals[s.dotted], errNotKept))))
		case s.ran && s.saved == nil:
			steps = append(steps, unrestored(s.dotted, errors.New(s.lost)))
		}
	}
	for _, s := range p.shapes {
		if s.was != s.now {
			steps = append(steps, unrestored(s.name, cmp.Or(refusals[s.name], errors.New(cmp.Or(s.lost(), "it is not as it was")))))
		}
	}
	return steps, errorsOf(steps)
}

// restoreValues writes the saved values, and notes the kernel's refusals by name.
func (p *Plan) restoreValues(refusals map[string]error) (steps []Step) {
	// A node that we do not know to be bounded by another may have to wait for it.
	for pending := p.toRestore(); len(pending) > 0; {
		var refused []*setting
		for _, s := range pending {
			if b, err := s.Bytes(); err == nil && !s.differs(b) {
				continue
			}
			if change, err := s.exchange(s.savedForWrite()); err != nil {
				refused, refusals[s.dotted] = append(refused, s), cause(err)
			} else {
				steps = append(steps, Step{Line: Line{Name: change.Name, Value: change.New}, Change: change})
			}
		}
		if len(refused) == len(pending) {
			break
		}
		pending = refused
	}
	return steps
}

// savedForWrite is the saved value as a write sends it: a string has one NUL.
func (s *setting) savedForWrite() []byte {
	if b, err := s.encode(s.text(s.saved), s.saved); err == nil {
		return b
	}
	return s.saved
}

var errNotKept = errors.New("no write gives it the old value")

func unrestored(name string, why error) Step {
	return Step{Line: Line{Name: name}, Err: &mibinfo.Error{Op: "restore", Name: name, Err: why}}
}

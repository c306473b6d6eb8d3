package sysctl8

import (
	"slices"

	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// Undo returns the file that takes back what the session has changed, or nil if
// it has changed nothing.
func (s *Session) Undo() *conf.File {
	if s.plan == nil {
		return nil
	}
	// A line that the kernel refused needs no undoing, which it might refuse as well.
	s.plan.Observe()
	if s.lostValue {
		return s.plan.Undo() // even if it only says so, since an earlier file would pass for this run's
	}
	return undoOf(s.plan)
}

func undoOf(plan *conf.Plan) *conf.File {
	f := plan.Undo()
	if !slices.ContainsFunc(f.Lines, func(line conf.Line) bool { return line.Kind != conf.Comment }) {
		return nil
	}
	return f
}

// saveUndo passes the undo file to SaveUndo, unless the run is sure to change nothing.
func (s *Session) saveUndo(plan *conf.Plan) error {
	if s.opts.SaveUndo == nil || s.opts.Atomic && plan.Err() != nil {
		return nil
	}
	return s.opts.SaveUndo(undoOf(plan))
}

// readBack fails the run for each value of an undo file that its node does not
// end up with, though its line drew no complaint.
func (s *Session) readBack(inputs []Input) {
	var files []*conf.File
	for _, in := range inputs {
		if in.Restores || len(files) > 0 { // a later file may set the node on purpose
			files = append(files, in.File)
		}
	}
	if len(files) == 0 {
		return
	}
	plan := conf.NewPlan(s.client, files...)
	last := map[string]conf.Step{}
	for _, step := range plan.Steps {
		last[step.Name] = step
	}
	for _, change := range plan.Changes() {
		step := last[change.Name]
		restores := slices.ContainsFunc(inputs, func(in Input) bool { return in.Restores && in.File == step.Place.File })
		if restores && step.Line.Kind != conf.Command && !s.complained[step.Place] {
			s.failRun("%s: %s is not restored: it is %s, and was %s", step.Place, change.Name, value.Quoted(change.Old), value.Quoted(change.New))
		}
	}
}

package sysctl8

import (
	"context"
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// runAtomically has the plan apply itself, and shows each of its steps in
// sysctl(8)'s words. It tells whether the plan is applied.
func (s *Session) runAtomically(ctx context.Context, plan *conf.Plan) bool {
	wholly := true
	steps, err := plan.ApplyAtomicContext(ctx, func(step conf.Step) error {
		if step.Place.File == nil {
			wholly = s.showRestoring(step) && wholly
			return nil
		}
		return s.showStep(step)
	})
	if err == nil {
		return true
	}
	why := "a line failed"
	if s.failed == 0 {
		why = fmt.Sprint(context.Cause(ctx))
	}
	switch {
	case len(steps) == 0:
		s.noteAllWarnings(plan)
		s.failRun("nothing was changed")
	case wholly:
		s.failRun("%s, so the old values were restored", why)
	default:
		s.failRun("%s, and not all that came before it could be restored", why)
	}
	return false
}

var errLineFailed = errors.New("the line failed")

// showStep goes through a line that the plan has run, with its result in the place of the write.
func (s *Session) showStep(step conf.Step) error {
	if harm, ok := errors.AsType[*conf.Harm](step.Err); ok {
		s.moveTo(step.Place)
		s.warnf("%s", refusalOf(harm))
		s.failed++
		return nil
	}
	s.step = &step
	defer func() { s.step = nil }()
	if _ = s.run(step.Place); s.complained[step.Place] {
		return errLineFailed
	}
	return nil
}

// showRestoring shows a step of a rollback, and tells whether it succeeded.
func (s *Session) showRestoring(step conf.Step) bool {
	s.moveTo(conf.Place{})
	switch {
	case step.Err != nil:
		s.notes = append(s.notes, fmt.Sprintf("cannot restore %s: %v", step.Line.Name, unwrapped(step.Err)))
	case step.Line.Kind == conf.Command:
		s.step = &step
		_ = s.command(step.Line.Value) // it has succeeded
		s.step = nil
	default:
		if n, err := s.find(step.Name, "."); err == nil { // it may have been destroyed since
			s.present.wrote(n, step.OldBytes, step.NewBytes)
		}
	}
	return step.Err == nil
}

// do makes the current line's change, unless a plan has.
func (s *Session) do(change func() (conf.Change, error)) (conf.Change, error) {
	switch {
	case s.step == nil:
		return change()
	case s.step.Skipped:
		return conf.Change{}, abi.EPERM
	case s.step.Place.String() != "":
		return s.step.Change, errors.Unwrap(s.step.Err) // without the place
	}
	return s.step.Change, s.step.Err
}

func refusalOf(harm *conf.Harm) string {
	return fmt.Sprintf("%v (--allow %s accepts it)", harm, harm.Name)
}

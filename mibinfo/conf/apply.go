package conf

import (
	"context"
	"errors"

	"github.com/nbsysctl/nbsysctl/internal/treecmd"
)

// Err returns why [Plan.ApplyAtomic] would refuse to start, or nil: the errors of
// the steps that are sure to fail, and the harms that are not allowed, joined.
func (p *Plan) Err() error { return errorsOf(p.objections()) }

func (p *Plan) objections() (steps []Step) {
	for _, step := range p.Steps {
		if step.Err != nil {
			steps = append(steps, step)
		}
	}
	return append(steps, p.harmfulSteps()...)
}

func errorsOf(steps []Step) error {
	var errs []error
	for _, step := range steps {
		if step.Err != nil {
			errs = append(errs, step.Err)
		}
	}
	return errors.Join(errs...)
}

// Apply runs the lines in order, and returns what each step did. As with
// sysctl -f, a line that fails does not stop the rest, and a harmful one is run.
// The error joins those of the steps.
func (p *Plan) Apply() ([]Step, error) {
	steps := make([]Step, len(p.Steps))
	for i, step := range p.Steps {
		steps[i] = p.run(step)
	}
	p.Observe()
	return steps, errorsOf(steps)
}

// ApplyAtomic applies all of the file or none of it. If [Plan.Err] is not nil it
// changes nothing. Otherwise it stops at the first line that the kernel refuses,
// and calls [Plan.Rollback]. It returns the steps that it ran. The error is that
// step's, joined with one for each node that cannot be restored.
//
// The kernel has no transactions, so other processes see each write as it is made.
func (p *Plan) ApplyAtomic() ([]Step, error) {
	return p.ApplyAtomicContext(context.Background(), nil)
}

// ApplyAtomicContext is [Plan.ApplyAtomic], and also rolls back if ctx ends. Use
// it with [os/signal.NotifyContext], so that no signal leaves half a file applied.
//
// If watch is not nil, it is told at once of each line that has run or failed,
// queries included, and of the steps of a rollback, which have no Place. An error
// from it for a line fails that line.
func (p *Plan) ApplyAtomicContext(ctx context.Context, watch func(Step) error) ([]Step, error) {
	if watch == nil {
		watch = func(Step) error { return nil }
	}
	report := func(steps []Step) error {
		for _, step := range steps {
			_ = watch(step) // the run has failed already
		}
		return errorsOf(steps)
	}
	if err := report(p.objections()); err != nil {
		p.Observe()
		return nil, err
	}
	steps, err := p.runAll(ctx, watch)
	if p.Observe(); err == nil {
		// The kernel may have rounded a value, or changed another node, into a harm.
		err = errors.Join(report(p.harmfulSteps()), context.Cause(ctx))
	}
	if err != nil {
		restoring, _ := p.Rollback()
		err = errors.Join(err, report(restoring))
	}
	return steps, err
}

// runAll runs lines until one fails or ctx ends.
func (p *Plan) runAll(ctx context.Context, watch func(Step) error) (steps []Step, err error) {
	for _, step := range p.lines {
		if err := context.Cause(ctx); err != nil {
			return steps, err
		}
		step = p.run(step)
		if err := watch(step); step.Err == nil {
			step.Err = err
		}
		if !step.reads || step.Err != nil {
			steps = append(steps, step)
		}
		if step.Err != nil {
			return steps, step.Err
		}
	}
	return steps, nil
}

// run returns a planned step as it turns out.
func (p *Plan) run(step Step) Step {
	if step.Err != nil || step.Skipped {
		return step
	}
	if step.deferred {
		step = p.resolveNow(step)
	}
	var err error
	switch n := step.node; {
	case n != nil:
		step.Change, err = n.set(n.trimmed(step.Line.Value))
		if err != nil {
			return step.refused(err)
		}
		if s := p.byName[n.dotted]; s != nil {
			s.ran = true
		}
	case step.Line.Kind == Command && !step.reads:
		if step.Change, err = Run(p.c, step.Line.Value); err != nil {
			return step.failed(err)
		}
	}
	return step
}

// resolveNow finds the node of a line that depends on the commands before it.
func (p *Plan) resolveNow(step Step) Step {
	found, err := p.c.Stat(step.name)
	if err != nil {
		return step.unresolved(err)
	}
	if step.Line.assigns() {
		// To destroy a new node does not restore the kernel variable that it names.
		if step.node = nodeOf(p.c, found); !treecmd.Creatable(found.Record) && step.node.settable() {
			p.save(step.node)
		}
	}
	return step
}

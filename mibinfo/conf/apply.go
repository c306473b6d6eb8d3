package conf

import "errors"

// Err returns the errors of the steps that are sure to fail, joined, or nil.
func (p *Plan) Err() error { return errorsOf(p.Steps) }

func errorsOf(steps []Step) error {
	var errs []error
	for _, step := range steps {
		if step.Err != nil {
			errs = append(errs, step.Err)
		}
	}
	return errors.Join(errs...)
}

// Apply makes the writes in order, and returns what each step did. As with
// sysctl -f, a line that fails does not stop the rest. The error joins those
// of the steps.
func (p *Plan) Apply() ([]Step, error) {
	steps := make([]Step, len(p.Steps))
	for i, step := range p.Steps {
		steps[i] = p.run(step)
	}
	p.Observe()
	return steps, errorsOf(steps)
}

// ApplyAtomic applies all of the file or none of it. If [Plan.Err] is not nil it
// writes nothing. Otherwise it stops at the first write that the kernel refuses,
// and calls [Plan.Rollback]. It returns the steps that it ran. The error is that
// step's, joined with one for each node that cannot be restored.
//
// The kernel has no transactions, so other processes see each write as it is made.
func (p *Plan) ApplyAtomic() ([]Step, error) {
	defer p.Observe()
	if err := p.Err(); err != nil {
		return nil, err
	}
	var steps []Step
	for _, step := range p.Steps {
		step = p.run(step)
		if steps = append(steps, step); step.Err != nil {
			_, err := p.Rollback()
			return steps, errors.Join(step.Err, err)
		}
	}
	return steps, nil
}

func (p *Plan) run(step Step) Step {
	n := step.node
	if n == nil {
		return step // it was skipped, or failed, when it was planned
	}
	change, err := n.set(n.trimmed(step.Line.Value))
	if err != nil {
		return p.refused(step.Line, err)
	}
	return Step{Line: step.Line, Change: change}
}

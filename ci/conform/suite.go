package conform

import (
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/nbsysctl/nbsysctl/ci/conform/internal/tree"
)

// A Result is the outcome of one check.
type Result struct {
	// Name is the group and the rule, such as "create/names".
	Name string

	// Err lists the answers that broke the rule, each with its request.
	Err error

	// Skipped, if not empty, says why the check could not be made.
	Skipped string

	// Note, if not empty, names a known fault of NetBSD's that the check met and let pass.
	Note string
}

// TestKernel puts a target through the suite, and returns the failures as one
// error. Checks that the target does not allow are left out; [Run] names them.
func TestKernel(t Target) error {
	var errs []error
	for r := range Run(t) {
		if r.Err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", r.Name, r.Err))
		}
	}
	return errors.Join(errs...)
}

// Run puts a target through the suite, one check for each result. Between
// results the kernel has none of the suite's nodes. A target that cannot be
// tested at all gives one failure, named "target".
func Run(t Target) iter.Seq[Result] {
	return func(yield func(Result) bool) {
		guarded, port, err := t.guarded()
		if err != nil {
			yield(Result{Name: "target", Err: err})
			return
		}
		nodes := new(survey)
		for _, c := range checks {
			if !yield(c.run(&trial{target: guarded, port: port, nodes: nodes})) {
				return
			}
		}
	}
}

// A check is one rule, or a few that belong together. It has one of the functions.
type check struct {
	name string

	// reads changes nothing, and runs for each of the target's users.
	reads func(caller)

	// changes gets an empty scratch node.
	changes func(*trial)

	// tries needs a disposable kernel, but not one that lets nodes be made.
	tries func(*trial)
}

var checks = slices.Concat(
	callChecks, valueChecks, queryChecks, createChecks, storageChecks,
	destroyChecks, describeChecks, mmapChecks, growthChecks, overrunChecks,
)

func (c check) run(t *trial) Result {
	t.attempt(func() {
		switch {
		case c.reads != nil:
			for _, who := range t.callers() {
				c.reads(who)
			}
		case !t.target.Disposable:
			t.skip("the kernel is not disposable")
		case t.target.unchangeable() != nil:
			t.skip(t.target.unchangeable().Error())
		case c.tries != nil:
			c.tries(t)
		case securelevel(t.target.Root) > 0:
			t.skip("the securelevel is above 0")
		default:
			t.inScratch(c.changes)
		}
	})
	if len(t.failures) > 0 {
		return Result{Name: c.name, Err: errors.Join(t.failures...), Note: t.note}
	}
	return Result{Name: c.name, Skipped: t.skipped, Note: t.note}
}

func (t *trial) inScratch(body func(*trial)) {
	scratch, err := tree.NewScratch(t.target.Root)
	defer func() {
		if err := scratch.Remove(); err != nil {
			t.failures = append(t.failures, err)
		}
	}()
	t.must(err)
	t.dir, t.dirName = scratch.MIB, scratch.Name
	body(t)
}

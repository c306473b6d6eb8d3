package main

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"

	"github.com/go-json-experiment/json"

	"github.com/nbsysctl/nbsysctl/ci/conform"
	"github.com/nbsysctl/nbsysctl/internal/health"
	"github.com/nbsysctl/nbsysctl/internal/hostkernel"
)

// healthFlags are those of "writes --health".
type healthFlags struct {
	wanted bool
	only   []string
	resume string // a resumption, from the process that has started this one
}

func (c *command) writesHealth(flags healthFlags) error {
	for _, pattern := range flags.only {
		if _, err := path.Match(pattern, ""); err != nil {
			return usageError{fmt.Errorf("--only %s: %w", pattern, err)}
		}
	}
	if !c.policy.Disposable {
		return hostkernel.ErrNotDisposable
	}
	ctx, stop := interruptible()
	defer stop()
	here := func(opts conform.HealthOptions) error { return c.probeHere(ctx, flags, opts) }
	if flags.resume != "" {
		return c.serveSupervisor(flags.resume, here)
	}
	report := new(healthReport)
	var err error
	if c.flags.NArg() > 0 {
		err = c.supervise(ctx, flags, report)
	} else {
		err = here(conform.HealthOptions{Report: func(a conform.Attempt) { c.note(report, a) }})
	}
	if errors.Is(err, conform.ErrSpent) {
		err = fmt.Errorf("%w; to go on with fresh machines, end the line with -- and a command that starts one", err)
	} else if err == nil && len(report.attempts) == 0 {
		err = errors.New("no writable node was chosen")
	}
	report.sumUp()
	return c.conclude(report, err)
}

// note keeps a finished attempt, and shows progress: a whole run takes long, and
// the last line names the node at which a machine has stopped.
func (c *command) note(report *healthReport, a conform.Attempt) {
	if a.Done {
		report.attempts = append(report.attempts, a)
	} else if len(report.attemptsOf(a.Name)) == 0 {
		fmt.Fprintln(c.err, "trying", a.Name)
	}
	if a.Failure != "" {
		fmt.Fprintf(c.err, "  %s: %s\n", a.Value, a.Failure)
	}
}

func (c *command) probeHere(ctx context.Context, flags healthFlags, opts conform.HealthOptions) error {
	target, err := c.target()
	if err != nil {
		return err
	}
	opts.Probe = health.Check
	if len(flags.only) > 0 {
		opts.Only = func(name string) bool { return chosen(flags.only, name) }
	}
	return conform.ProbeWrites(ctx, target, opts)
}

// chosen tells whether a name, or one of its parents, matches a pattern.
func chosen(patterns []string, name string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		itself, _ := path.Match(pattern, name) // the patterns have been checked
		below, _ := path.Match(pattern+".*", name)
		return itself || below
	})
}

// serveSupervisor is the run on a machine that [command.supervise] has started.
func (c *command) serveSupervisor(resume string, probe func(conform.HealthOptions) error) error {
	var from resumption
	if err := json.Unmarshal([]byte(resume), &from); err != nil {
		return usageError{fmt.Errorf("--resume: %w", err)}
	}
	tell := func(e event) {
		line, _ := json.Marshal(e) // it has only plain fields
		fmt.Fprintf(c.out, "%s\n", line)
	}
	err := probe(conform.HealthOptions{
		Replaceable: true, From: from.Node, Earlier: from.Attempts,
		Report: func(a conform.Attempt) { tell(event{Attempt: &a}) },
	})
	switch {
	case errors.Is(err, conform.ErrSpent):
		tell(event{End: spent})
	case err == nil:
		tell(event{End: finished})
	default:
		return err
	}
	return nil
}

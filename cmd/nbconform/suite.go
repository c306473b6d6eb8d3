package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/nbsysctl/nbsysctl/ci/conform"
)

const suiteHelp = `usage: nbconform suite [--tree FILE] [OPTION...]

Checks the rules of the sysctl interface one by one, as root and as another
user. Without --disposable it only reads the host's kernel, and skips the rest.
The exit status is 1 if a check fails.

Examples:
  nbconform suite
  nbvm nbconform suite --disposable --verbose
  nbconform suite --tree tree.jsonl
`

func suite(args []string, s streams) int {
	c := newCommand("suite", suiteHelp, s)
	verbose := c.flags.BoolP("verbose", "v", false, "also list the checks that pass")
	c.offerJSON()
	return c.run(args, func() error {
		target, err := c.target()
		if err != nil {
			return err
		}
		return c.runSuite(target, *verbose)
	})
}

// target returns the kernel for a command that takes no operands.
func (c *command) target() (conform.Target, error) {
	if c.flags.NArg() > 0 {
		return conform.Target{}, usageError{fmt.Errorf("unexpected operand %q", c.flags.Arg(0))}
	}
	if c.tree != "" {
		k, err := c.emulator()
		if err != nil {
			return conform.Target{}, err
		}
		return conform.Emulated(k), nil
	}
	target, err := conform.Host()
	target.Disposable, target.VersionedQueries = c.policy.Disposable, c.policy.VersionedQueries
	return target, err
}

type suiteReport struct {
	Checks  []checkResult `json:"checks"`
	Passed  int           `json:"passed"`
	Failed  int           `json:"failed"`
	Skipped int           `json:"skipped"`
}

type checkResult struct {
	Name   string `json:"name"`
	Result string `json:"result"`           // passed, failed or skipped
	Reason string `json:"reason,omitempty"` // of the last two
	Note   string `json:"note,omitempty"`
}

func (r *suiteReport) print(w io.Writer) {
	fmt.Fprintf(w, "%d passed, %d failed, %d skipped\n", r.Passed, r.Failed, r.Skipped)
}

func (r *suiteReport) differs() bool { return r.Failed > 0 }

// runSuite prints each result at once, so that the last line shows how far a
// kernel came that has stopped.
func (c *command) runSuite(target conform.Target, verbose bool) error {
	ctx, stop := interruptible()
	defer stop()
	report := new(suiteReport)
	for r := range conform.Run(target) {
		result := checkResult{Name: r.Name, Result: "passed", Note: r.Note}
		switch {
		case r.Err != nil:
			report.Failed++
			result.Result, result.Reason = "failed", r.Err.Error()
			fmt.Fprintf(c.out, "FAIL %s\n     %s\n", r.Name, strings.ReplaceAll(result.Reason, "\n", "\n     "))
		case r.Skipped != "":
			report.Skipped++
			result.Result, result.Reason = "skipped", r.Skipped
			fmt.Fprintf(c.out, "skip %s: %s\n", r.Name, r.Skipped)
		default:
			if report.Passed++; verbose {
				fmt.Fprintf(c.out, "ok   %s\n", r.Name)
			}
		}
		if r.Note != "" {
			fmt.Fprintf(c.out, "note %s: %s\n", r.Name, r.Note)
		}
		report.Checks = append(report.Checks, result)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	return c.conclude(report, nil)
}

// interruptible turns Ctrl-C into a request to stop, so that the kernel is left
// without scratch nodes.
func interruptible() (context.Context, context.CancelFunc) {
	return signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
}

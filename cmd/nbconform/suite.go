package main

import (
	"context"
	"fmt"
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
	return c.run(args, func() error {
		target, err := c.target()
		if err != nil {
			return err
		}
		return c.report(target, *verbose)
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

func (c *command) report(target conform.Target, verbose bool) error {
	ctx, stop := interruptible()
	defer stop()
	var passed, failed, skipped int
	for r := range conform.Run(target) {
		switch {
		case r.Err != nil:
			failed++
			fmt.Fprintf(c.out, "FAIL %s\n     %s\n", r.Name, strings.ReplaceAll(r.Err.Error(), "\n", "\n     "))
		case r.Skipped != "":
			skipped++
			fmt.Fprintf(c.out, "skip %s: %s\n", r.Name, r.Skipped)
		default:
			if passed++; verbose {
				fmt.Fprintf(c.out, "ok   %s\n", r.Name)
			}
		}
		if r.Note != "" {
			fmt.Fprintf(c.out, "note %s: %s\n", r.Name, r.Note)
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	if _, err := fmt.Fprintf(c.out, "%d passed, %d failed, %d skipped\n", passed, failed, skipped); err != nil {
		return err
	}
	if failed > 0 {
		return errDifferent
	}
	return nil
}

// interruptible turns Ctrl-C into a request to stop, so that the kernel is left
// without scratch nodes.
func interruptible() (context.Context, context.CancelFunc) {
	return signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
}

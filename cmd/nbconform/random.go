package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/nbsysctl/nbsysctl/ci/conform"
)

const randomHelp = `usage: nbconform random --disposable [OPTION...]

Loads a snapshot of the host's kernel into the emulator, sends both the same
random requests, and reports how often each operation succeeded. It needs root.

At the first difference it saves a tree and a trace that reproduce it with
"nbconform check --tree", and exits with status 1. With "--save -" both go to
standard output, the tree first, and the report to standard error.

Examples:
  nbconform random --disposable --seed 7 --requests 1000000
  nbvm --output found/ nbconform random --disposable --save found
  nbvm nbconform random --disposable --save - >found.txt
`

func random(args []string, s streams) int {
	c := newCommand("random", randomHelp, s)
	var opts conform.CompareOptions
	c.flags.Uint64Var(&opts.Seed, "seed", 1, "choose the requests with the number `N`")
	c.flags.IntVar(&opts.Requests, "requests", 100_000, "send `N` requests")
	save := c.flags.String("save", "", "save a difference in `DIR`, or with - print it (default difference-SEED)")
	return c.run(args, func() error {
		if opts.Requests < 1 {
			return usageError{errors.New("--requests must be at least 1")}
		}
		target, err := c.target()
		if err != nil {
			return err
		}
		return c.compare(target, opts, cmp.Or(*save, fmt.Sprint("difference-", opts.Seed)))
	})
}

func (c *command) compare(target conform.Target, opts conform.CompareOptions, dir string) error {
	ctx, stop := interruptible()
	defer stop()
	report := c.out
	if dir == "-" {
		report = c.err
	}
	counts, err := conform.Compare(ctx, target, opts)
	printCounts(report, counts)
	if err == nil {
		_, err = fmt.Fprintf(report, "seed %d: no difference in %d requests\n", opts.Seed, opts.Requests)
	}
	difference, ok := errors.AsType[*conform.Difference](err)
	if !ok {
		return err
	}
	fmt.Fprintln(report, err)
	if dir == "-" {
		return cmp.Or(difference.Print(c.out), errDifferent)
	}
	if err := difference.Save(dir); err != nil {
		// The run may have taken hours, on a kernel that is about to go.
		return errors.Join(fmt.Errorf("%w; the tree and the trace are on standard output", err), difference.Print(c.out))
	}
	fmt.Fprintf(report, "To reproduce: nbconform check --tree %s %s\n", filepath.Join(dir, "tree.jsonl"), filepath.Join(dir, "trace.jsonl"))
	return errDifferent
}

func printCounts(w io.Writer, counts []conform.Count) {
	if len(counts) > 0 {
		fmt.Fprintf(w, "%-12s %10s %10s\n", "operation", "sent", "succeeded")
	}
	for _, count := range counts {
		fmt.Fprintf(w, "%-12s %10d %10d\n", count.Operation, count.Sent, count.Succeeded)
	}
}

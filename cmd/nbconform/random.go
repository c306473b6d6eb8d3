package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform"
	"github.com/nbsysctl/nbsysctl/mibinfo"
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
	c.offerJSON()
	return c.run(args, func() error {
		if opts.Requests < 1 {
			return usageError{errors.New("--requests must be at least 1")}
		}
		if *save == "-" && c.wantsJSON() {
			return usageError{errors.New("--save - and --json both need standard output")}
		}
		target, err := c.target()
		if err != nil {
			return err
		}
		if c.tree == "" && isWider(target.Root) {
			return errors.New("this is a 32-bit program on a 64-bit kernel, so it would report false differences; build it for the kernel's port")
		}
		return c.compare(target, opts, cmp.Or(*save, fmt.Sprint("difference-", opts.Seed)))
	})
}

// isWider reports whether a kernel's long is wider than its port says. For a 32-bit
// program, a 64-bit kernel changes hw.machine but not the size of vm.bufmem.
func isWider(k abi.Kernel) bool {
	long, err := mibinfo.New(k).Bytes("vm.bufmem")
	return err == nil && len(long) > k.Port().LongSize()
}

func (c *command) compare(target conform.Target, opts conform.CompareOptions, dir string) error {
	ctx, stop := interruptible()
	defer stop()
	counts, err := conform.Compare(ctx, target, opts)
	report := &randomReport{Seed: opts.Seed, Requests: opts.Requests, finished: err == nil}
	for _, n := range counts {
		report.Operations = append(report.Operations, operationCount{n.Operation, n.Sent, n.Succeeded})
	}
	files := c.out
	if dir == "-" {
		c.out = c.err
	}
	difference, ok := errors.AsType[*conform.Difference](err)
	if !ok {
		return c.conclude(report, err)
	}
	report.Difference = &randomDifference{Request: difference.Request, Text: err.Error()}
	if dir == "-" {
		return c.conclude(report, difference.Print(files))
	}
	if err = c.save(dir, difference.Save); err == nil {
		saved := savedFiles(dir)
		report.Difference.Tree, report.Difference.Trace = saved[0], saved[1]
		return c.conclude(report, nil)
	}
	// The run may have taken hours, on a kernel that is about to go.
	where := "output"
	if c.wantsJSON() {
		files, where = c.err, "error"
	}
	err = c.conclude(report, fmt.Errorf("%w; the tree and the trace are on standard %s", err, where))
	return errors.Join(err, difference.Print(files))
}

type randomReport struct {
	Seed       uint64            `json:"seed"`
	Requests   int               `json:"requests"` // that were asked for
	Operations []operationCount  `json:"operations"`
	Difference *randomDifference `json:"difference"`
	finished   bool
}

type operationCount struct {
	Operation string `json:"operation"`
	Sent      int    `json:"sent"`
	Succeeded int    `json:"succeeded"`
}

type randomDifference struct {
	Request int    `json:"request"`
	Text    string `json:"text"`
	Tree    string `json:"tree,omitempty"`
	Trace   string `json:"trace,omitempty"`
}

func (r *randomReport) print(w io.Writer) {
	if len(r.Operations) > 0 {
		fmt.Fprintf(w, "%-12s %10s %10s\n", "operation", "sent", "succeeded")
	}
	for _, n := range r.Operations {
		fmt.Fprintf(w, "%-12s %10d %10d\n", n.Operation, n.Sent, n.Succeeded)
	}
	if r.finished {
		fmt.Fprintf(w, "seed %d: no difference in %d requests\n", r.Seed, r.Requests)
	}
	if d := r.Difference; d != nil {
		fmt.Fprintln(w, d.Text)
		if d.Tree != "" {
			fmt.Fprintf(w, "To reproduce: nbconform check --tree %s %s\n", d.Tree, d.Trace)
		}
	}
}

func (r *randomReport) differs() bool { return r.Difference != nil }

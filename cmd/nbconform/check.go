package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/nbsysctl/nbsysctl/compat/trace"
)

const checkHelp = `usage: nbconform check [--tree FILE] [OPTION...] [TRACE...]

Plays each TRACE, or standard input, as "nbconform play" does, and compares the
kernel's answers with the trace's. Kernel pointers in node records are compared
only as NULL or not. The exit status is 1 if an answer differs.

Examples:
  nbconform check --tree tree.jsonl edges.trace.jsonl random.trace.jsonl.gz
  nbvm nbconform check --disposable <edges.trace.jsonl
`

func check(args []string, s streams) int {
	c := newCommand("check", checkHelp, s)
	show := c.flags.Uint("show", 10, "show at most `N` differences for each trace")
	return c.run(args, func() error {
		games, err := c.games()
		if err != nil {
			return err
		}
		for _, g := range games {
			if err := g.checkAnswered(); err != nil {
				return err
			}
		}
		var verdict error
		for _, g := range games {
			answers, err := g.play()
			if !g.compare(c.out, answers, *show) {
				verdict = errDifferent
			}
			if err != nil {
				return err
			}
		}
		return verdict
	})
}

func (g *game) checkAnswered() error {
	if len(g.Steps) == 0 {
		return fmt.Errorf("%s: the trace has no steps", g.name)
	}
	for i := range g.Steps {
		if g.Steps[i].Answer == nil {
			return g.at(&g.Steps[i], errors.New("the step has no answer to compare with"))
		}
	}
	return nil
}

// compare reports on a kernel's answers, and tells whether all are the trace's.
func (g *game) compare(w io.Writer, answers []*trace.Answer, show uint) bool {
	equal, label := 0, ""
	for i, got := range answers {
		step := g.Steps[i]
		label = cmp.Or(step.Case, label)
		diff := step.Diff(g.Port, *step.Answer, *got)
		if diff == "" {
			equal++
		} else if show > 0 {
			show--
			step.Case, step.Answer = label, nil
			fmt.Fprintf(w, "%s:%d: %s\n  %.400s\n", g.name, step.Line, diff, step)
		}
	}
	fmt.Fprintf(w, "%s: %d of %d answers are equal\n", g.name, equal, len(g.Steps))
	return equal == len(g.Steps)
}

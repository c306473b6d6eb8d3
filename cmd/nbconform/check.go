package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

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
	show := c.flags.Uint("show", 10, "show at most `N` differences for each trace; --json has all")
	c.offerJSON()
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
		report := &checkReport{show: *show}
		for _, g := range games {
			answers, err := g.play()
			if report.Traces = append(report.Traces, g.result(answers)); err != nil {
				return c.conclude(report, err)
			}
		}
		return c.conclude(report, nil)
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

type checkReport struct {
	Traces []traceResult `json:"traces"`
	show   uint
}

type traceResult struct {
	File        string           `json:"file"`
	Steps       int              `json:"steps"`
	Equal       int              `json:"equal"`
	Differences []stepDifference `json:"differences"`
}

type stepDifference struct {
	Line    int    `json:"line"`
	Text    string `json:"text"`
	Request string `json:"request"` // as a line of a trace
}

func (g *game) compare(w io.Writer, answers []*trace.Answer, show uint) bool {
	r := checkReport{[]traceResult{g.result(answers)}, show}
	r.print(w)
	return !r.differs()
}

// result holds a kernel's answers against the trace's.
func (g *game) result(answers []*trace.Answer) traceResult {
	r, label := traceResult{File: g.name, Steps: len(g.Steps)}, ""
	for i, got := range answers {
		step := g.Steps[i]
		label = cmp.Or(step.Case, label)
		if diff := step.Diff(g.Port, *step.Answer, *got); diff == "" {
			r.Equal++
		} else {
			step.Case, step.Answer = label, nil
			r.Differences = append(r.Differences, stepDifference{step.Line, diff, step.String()})
		}
	}
	return r
}

func (r *checkReport) print(w io.Writer) {
	for _, t := range r.Traces {
		for _, d := range t.Differences[:min(r.show, uint(len(t.Differences)))] {
			fmt.Fprintf(w, "%s:%d: %s\n  %.400s\n", t.File, d.Line, d.Text, d.Request)
		}
		fmt.Fprintf(w, "%s: %d of %d answers are equal\n", t.File, t.Equal, t.Steps)
	}
}

func (r *checkReport) differs() bool {
	return slices.ContainsFunc(r.Traces, func(t traceResult) bool { return t.Equal != t.Steps })
}

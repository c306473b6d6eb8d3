package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/ci/conform"
)

type healthReport struct {
	Nodes    int       `json:"nodes"`
	Values   int       `json:"values"` // that the kernel took
	Machines int       `json:"machines"`
	Findings []finding `json:"findings"`
	Faults   int       `json:"faults"`  // the findings that the rules lack
	LostAt   []string  `json:"lost_at"` // the nodes at which a machine was lost, and a fresh one was not

	attempts []conform.Attempt // those of a node are neighbours
}

// A finding is a range of a node's values that fare alike.
type finding struct {
	Name    string `json:"name"`
	From    string `json:"from"`
	To      string `json:"to"`
	Failure string `json:"failure,omitempty"`

	// Rule is "known" or "new" for a failure, and "cautious" if the rules call
	// harmful what this machine has survived.
	Rule string `json:"rule"`
}

// attemptsOf returns those of the latest node, if it has this name.
func (r *healthReport) attemptsOf(name string) []conform.Attempt {
	first := len(r.attempts)
	for first > 0 && r.attempts[first-1].Name == name {
		first--
	}
	return r.attempts[first:]
}

func (r *healthReport) sumUp() {
	r.Machines = max(r.Machines, 1)
	for rest := r.attempts; len(rest) > 0; r.Nodes++ {
		count := slices.IndexFunc(rest, func(a conform.Attempt) bool { return a.Name != rest[0].Name })
		if count < 0 {
			count = len(rest)
		}
		r.addNode(slices.Clone(rest[:count]))
		rest = rest[count:]
	}
}

func (r *healthReport) addNode(attempts []conform.Attempt) {
	attempts = slices.DeleteFunc(attempts, func(a conform.Attempt) bool { return a.Refused })
	slices.SortStableFunc(attempts, func(a, b conform.Attempt) int {
		x, _ := strconv.ParseInt(a.Value, 10, 64) // texts keep their order
		y, _ := strconv.ParseInt(b.Value, 10, 64)
		return cmp.Compare(x, y)
	})
	r.Values += len(attempts)
	var before conform.Attempt
	for _, a := range attempts {
		switch verdict := verdictOn(a); {
		case verdict == "":
		case verdict == verdictOn(before) && a.Failure == before.Failure:
			r.Findings[len(r.Findings)-1].To = a.Value
		default:
			r.Findings = append(r.Findings, finding{a.Name, a.Value, a.Value, a.Failure, verdict})
			if verdict == "new" {
				r.Faults++
			}
		}
		if a.Lasting {
			r.LostAt = slices.DeleteFunc(r.LostAt, func(name string) bool { return name == a.Name })
		}
		before = a
	}
}

func verdictOn(a conform.Attempt) string {
	switch {
	case a.Failure != "" && a.Foreseen == "":
		return "new"
	case a.Failure != "":
		return "known"
	case a.Foreseen == "harmful":
		return "cautious"
	}
	return ""
}

func (r *healthReport) print(w io.Writer) {
	for _, f := range r.Findings {
		label, values := f.Rule, f.From
		if label == "new" {
			label = "NEW"
		}
		if f.To != f.From {
			values += " to " + f.To
		}
		fmt.Fprintf(w, "%-8s %s=%s: %s\n", label, f.Name, values, cmp.Or(f.Failure, "this machine still works"))
	}
	if len(r.LostAt) > 0 {
		fmt.Fprintf(w, "a machine stopped at these nodes but a fresh one did not, so an earlier node may be to blame: %s\n", strings.Join(r.LostAt, " "))
	}
	fmt.Fprintf(w, "%s of %s on %s; %s that nbsysctl --check does not know\n",
		count(r.Values, "value"), count(r.Nodes, "node"), count(r.Machines, "machine"), count(r.Faults, "harm"))
}

func (r *healthReport) differs() bool { return r.Faults > 0 }

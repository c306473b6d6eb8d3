package sysctl8

import (
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/explain"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// Explain says what is known of the named nodes, or of all without any, and
// returns the exit status. machine is what the output calls the kernel.
func (s *Session) Explain(machine string, pasted bool, names []string) int {
	explainer := explain.New(machine, s.client, s.release)
	explainer.Pasted = pasted
	var all []*explain.Explanation
	if len(names) == 0 {
		var err error
		if all, err = explainer.All(s.opts.Verbose); err != nil {
			s.warnf("cannot list the tree: %v", cause(err))
		}
	}
	failed := s.warned
	for _, name := range names {
		list, err := explainer.Explain(name, s.opts.Verbose)
		if all = append(all, list...); err != nil {
			s.refuseToExplain(name, err)
			failed = true
		}
	}
	s.showExplanations(all)
	s.printHints()
	return status(failed)
}

func (s *Session) refuseToExplain(name string, err error) {
	if before, _, assigns := strings.Cut(name, "="); assigns {
		s.warnf("%s: --explain takes only the name, %s; --check judges a value", name, strings.TrimRight(before, "? "))
		return
	}
	s.report(s.invalid(name, err))
	if !s.console.Watched && !s.opts.Quiet { // otherwise invalid has seen to it
		s.suggest(name)
	}
}

func (s *Session) showExplanations(all []*explain.Explanation) {
	var members []value.Field
	seen := map[string]bool{}
	for _, x := range all {
		switch {
		case seen[x.Name], s.opts.Quiet:
		case s.opts.JSON:
			members = append(members, value.Field{Name: x.Name, Value: x.JSON()})
		default:
			if len(seen) > 0 {
				fmt.Fprintln(s.console.Out)
			}
			x.WriteText(s.console.Out)
		}
		seen[x.Name] = true
	}
	if s.opts.JSON && !s.opts.Quiet {
		_ = value.Object(members...).WriteJSON(s.console.Out) // the console keeps the error
	}
}

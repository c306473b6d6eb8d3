package sysctl8

import (
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/internal/meaning"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// Search prints the nodes whose name or description holds a text, in any case.
// Our description counts beside the tree's own. It looks below the names, or
// everywhere without any. Its status is 1 if there is no such node or a name is bad.
func (s *Session) Search(text string, names []string) int {
	top, err := s.listEach(names)
	if err != nil {
		s.report(err)
		return 1
	}
	text = strings.ToLower(text)
	holds := func(s string) bool { return strings.Contains(strings.ToLower(s), text) }
	var found []value.Field
	for _, n := range descend(top) {
		description := n.description()
		if !holds(n.label) && !holds(description) {
			if description = meaning.Of(n.dotted()).Text; !holds(description) {
				continue
			}
		}
		found = append(found, value.Field{Name: n.label, Value: textOrNull(description)})
		switch {
		case s.opts.Quiet, s.opts.JSON:
		case description == "":
			fmt.Fprintln(s.console.Out, n.label)
		default:
			fmt.Fprintf(s.console.Out, "%s: %s\n", n.label, description)
		}
	}
	if s.opts.JSON && !s.opts.Quiet {
		_ = value.Object(found...).WriteJSON(s.console.Out) // the console keeps the error
	}
	return status(len(found) == 0)
}

func (s *Session) listEach(names []string) (top []*node, err error) {
	if len(names) == 0 {
		return s.list("", ".")
	}
	for _, name := range names {
		n, err := s.find(name, separatorOf(name))
		if err != nil {
			return nil, s.invalid(name, err)
		}
		top = append(top, n)
	}
	return top, nil
}

// descend returns the nodes and all that is below them, hidden or not.
func descend(nodes []*node) (all []*node) {
	for _, n := range nodes {
		all = append(append(all, n), descend(n.children)...)
	}
	return all
}

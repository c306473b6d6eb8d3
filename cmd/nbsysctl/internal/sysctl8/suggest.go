package sysctl8

import (
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

const (
	maxSuggestions = 3  // for one name
	maxSuggested   = 10 // names, since each costs a walk of the whole tree
)

// suggest hints at the names nearest to one that does not resolve.
func (s *Session) suggest(typed string) {
	if len(typed) > abi.CTL_MAXNAME*abi.SYSCTL_NAMELEN || s.suggested == maxSuggested {
		return
	}
	s.suggested++
	top, _ := s.list("", ".") // without a tree there is nothing to suggest
	want := strings.ToLower(value.Dotted(typed))
	var nearest []string
	least := min(len(want)/3, 3)
	for _, n := range descend(top) {
		switch d := distance(want, strings.ToLower(n.label)); {
		case d < least:
			least, nearest = d, []string{n.label}
		case d == least && len(nearest) < maxSuggestions:
			nearest = append(nearest, n.label)
		}
	}
	if len(nearest) > 0 {
		s.hint("for '" + typed + "', did you mean " + strings.Join(nearest, " or ") + "?")
	}
}

// distance counts typing errors. The right last part below the wrong parents,
// as in a name from another system, is a little worse than one error.
func distance(typed, name string) int {
	d := levenshtein.ComputeDistance(typed, name)
	if last := typed[strings.LastIndexByte(typed, '.')+1:]; strings.HasSuffix(name, "."+last) {
		return min(d, 2)
	}
	return d
}

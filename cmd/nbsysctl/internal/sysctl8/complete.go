package sysctl8

import (
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
)

// Complete prints the names that go on from a word by one part, for a shell. A
// parent's ends in the separator.
func (s *Session) Complete(word string) {
	separator := separatorOf(word)
	last := strings.LastIndex(word, separator)
	stem := word[:last+1]
	children, _ := s.client.Children(word[:max(last, 0)]) // a bad name has no completions
	for _, child := range children {
		name := stem + child.Record.Name
		if child.Record.Flags.Type() == abi.CTLTYPE_NODE && (child.Record.CLen > 0 || child.MIB[0] == abi.CTL_USER) {
			name += separator
		}
		if strings.HasPrefix(name, word) {
			fmt.Fprintln(s.console.Out, name)
		}
	}
}

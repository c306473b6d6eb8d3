package treediff

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// A Mode says what is compared.
type Mode int

const (
	// Everything is all that two boots could have in common.
	Everything Mode = iota

	// Shape is the interface: names, types, fixed sizes, flags and fixed numbers.
	Shape

	// Settings are the values that a sysctl.conf can set.
	Settings
)

// A Scope says what is compared, and of which nodes. The zero Scope is everything.
type Scope struct {
	Mode Mode

	// Only, if not empty, are the nodes to look at, and Ignore those to pass
	// over. Each is a name or a pattern, and takes in what is below its nodes.
	// In a pattern, * stands for any text, dots included.
	Only, Ignore []string
}

// Check refuses a malformed pattern, and one of Only that matches nothing, since
// a slip of the pen would make any two trees equal.
func (s Scope) Check(a, b Side) error {
	for _, pattern := range slices.Concat(s.Only, s.Ignore) {
		if _, err := path.Match(normal(pattern), ""); err != nil {
			return fmt.Errorf("%q: %w", pattern, err)
		}
	}
	for _, pattern := range s.Only {
		if !a.Has(pattern) && !b.Has(pattern) {
			return fmt.Errorf("neither tree has %q", pattern)
		}
	}
	return nil
}

// Has tells whether a name or a pattern matches any of the tree's nodes.
func (s Side) Has(pattern string) bool {
	for i := range s.Image.Nodes {
		if covers(pattern, s.Image.Nodes[i].Name) {
			return true
		}
	}
	return false
}

// normal spells a pattern as names are spelled.
func normal(pattern string) string {
	return strings.TrimSuffix(value.Dotted(strings.TrimSpace(pattern)), ".")
}

// covers tells whether a pattern matches a node or one of its ancestors.
func covers(pattern, name string) bool {
	pattern = normal(pattern)
	itself, _ := path.Match(pattern, name) // Check reports a malformed pattern
	below, _ := path.Match(pattern+".*", name)
	return itself || below
}

func anyCovers(patterns []string, name string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool { return covers(pattern, name) })
}

// includes tells whether a name is compared. Either of its nodes may be nil.
func (s Scope) includes(name string, old, new *node) bool {
	switch {
	case anyCovers(s.Ignore, name), len(s.Only) > 0 && !anyCovers(s.Only, name):
		return false
	case s.Mode != Settings:
		return true
	case len(s.Only) == 0 && strings.HasPrefix(name, "proc."):
		return false // these belong to the process that read them
	case old != nil && new != nil && old.pasted != new.pasted:
		// A dump only guesses what can be written.
		return old.isSetting() && !old.pasted || new.isSetting() && !new.pasted
	}
	return old.isSetting() || new.isSetting()
}

func (n *node) isSetting() bool {
	return n != nil && n.Flags.Has(abi.CTLFLAG_READWRITE) && !n.Flags.Has(abi.CTLFLAG_ALIAS) &&
		value.Settable(n.Name, n.Type) && !rule.About(n.release, n.Name).Action
}

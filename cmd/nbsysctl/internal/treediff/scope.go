package treediff

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/decode"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/delta"
	"github.com/nbsysctl/nbsysctl/compat"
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
	// It may name a field or a row too.
	// In a pattern, * stands for any text, dots included.
	Only, Ignore []string
}

// Check refuses a malformed pattern, and one of Only that matches nothing, since
// a slip of the pen would make any two trees equal.
func (s Scope) Check(a, b Side) error {
	for _, pattern := range slices.Concat(s.Only, s.Ignore) {
		if _, err := path.Match(normal(pattern), ""); err != nil && !strings.Contains(pattern, "]") {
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

// Has tells whether a name or a pattern matches any of the tree's nodes or fields.
func (s Side) Has(pattern string) bool {
	for i := range s.Image.Nodes {
		if covers(pattern, s.Image.Nodes[i].Name) {
			return true
		}
	}
	for name, v := range s.system(false) {
		if covers(pattern, name) || coversAField(pattern, name, v) {
			return true
		}
	}
	for _, n := range s.nodes(false) {
		if mayCoverFields(pattern, n.Name) && (n.hasFields() && coversAField(pattern, n.Name, n.fields(n)) || coversAProcess(pattern, n)) {
			return true
		}
	}
	return false
}

// mayCoverFields is false if the text before a pattern's first wildcard rules out a node's fields.
func mayCoverFields(pattern, name string) bool {
	start, _, wild := strings.Cut(normal(pattern), "*")
	return strings.HasPrefix(start, name) || wild && strings.HasPrefix(name, start) ||
		strings.HasPrefix(start, "proc.") && strings.HasPrefix(name, "proc.")
}

func coversAField(pattern, name string, v value.Value) bool {
	for i, step := range decode.Steps(v) {
		if covers(pattern, name+step) || coversAField(pattern, name+step, v.Parts()[i].Value) {
			return true
		}
	}
	return false
}

// coversAProcess tells whether a pattern matches a leaf below proc.curproc under a pid.
func coversAProcess(pattern string, n *node) bool {
	leaf, isOne := strings.CutPrefix(n.Name, "proc.curproc.")
	return isOne && slices.ContainsFunc(n.Rows, func(row compat.Row) bool { return covers(pattern, fmt.Sprint("proc.", row.PID, ".", leaf)) })
}

// normal spells a pattern as names are spelled.
func normal(pattern string) string {
	return strings.TrimSuffix(value.Dotted(strings.TrimSpace(pattern)), ".")
}

// covers tells whether a pattern matches a name or one of its ancestors. Brackets
// may be those of a row, or else a class of characters.
func covers(pattern, name string) bool {
	pattern, name = normal(pattern), value.Dotted(name) // a row's name may have slashes
	asRow := escapeBrackets.Replace(pattern)
	for _, p := range [...]string{pattern, pattern + ".*", asRow, asRow + ".*", asRow + `\[*`} {
		if matches, _ := path.Match(p, name); matches { // Check reports a malformed pattern
			return true
		}
	}
	return false
}

var escapeBrackets = strings.NewReplacer("[", `\[`, "]", `\]`)

func anyCovers(patterns []string, name string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool { return covers(pattern, name) })
}

// reaches tells whether a node that both sides have is compared, or some of its fields.
func (s Scope) reaches(name string, old, new *node) bool {
	return s.includes(name, old, new) || s.Mode == Everything && !anyCovers(s.Ignore, name) &&
		slices.ContainsFunc(s.Only, func(pattern string) bool { return mayCoverFields(pattern, name) })
}

// filter drops the lines of a node that the scope does not take in.
func (s Scope) filter(name string, lines aspects) aspects {
	whole := len(s.Only) == 0 || anyCovers(s.Only, name)
	return slices.DeleteFunc(lines, func(line delta.Line) bool {
		inRow := func(pattern string) bool {
			return line.Name != name && strings.HasPrefix(normal(pattern), value.Dotted(line.Name)+".")
		}
		return anyCovers(s.Ignore, line.Name) || !whole && !anyCovers(s.Only, line.Name) && !slices.ContainsFunc(s.Only, inRow)
	})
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

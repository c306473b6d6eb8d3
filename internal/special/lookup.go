package special

import (
	"path"
	"slices"
	"strings"
)

// The nodes, and the ways to find them. None changes after the package's initialisation.
var (
	all      []*Node
	named    = map[string]*Node{}
	patterns []pattern
	numbered []*Node // those with a MIB

	// byNumber has them by the low byte of their second number, since every read asks.
	byNumber [256][]*Node
)

type pattern struct {
	text, suffix string // suffix follows the last wildcard
	node         *Node
}

func add(facts Node) *Node {
	n := &facts
	all = append(all, n)
	for _, name := range n.Names {
		if last := strings.LastIndexAny(name, "*?"); last >= 0 {
			patterns = append(patterns, pattern{name, name[last+1:], n})
		} else {
			named[name] = n
		}
	}
	if n.MIB != nil {
		numbered = append(numbered, n)
		byNumber[byte(n.MIB[1])] = append(byNumber[byte(n.MIB[1])], n)
	}
	return n
}

// Ordinary stands for every node that is not special.
var Ordinary = &Node{}

// Operation stands for the reply to CTL_QUERY or CTL_DESCRIBE.
var Operation = &Node{Buffer: Buffer{Bytes: 4 << 10, Short: ReportsNeeded, Gapless: true}}

// All returns the special nodes. The caller must not modify the list.
func All() []*Node { return all }

// Named returns the facts of the node with this dotted name, or [Ordinary].
func Named(name string) *Node {
	if n := named[name]; n != nil {
		return n
	}
	for _, p := range patterns {
		// The suffix turns most names away at once. The patterns are well-formed.
		if strings.HasSuffix(name, p.suffix) {
			if matches, _ := path.Match(p.text, name); matches {
				return p.node
			}
		}
	}
	return Ordinary
}

// At returns the facts of the node whose fixed numbers a MIB starts with, and the
// arguments that follow those. For any other MIB it returns [Ordinary].
func At(mib []int32) (n *Node, args []int32) {
	if len(mib) < 2 {
		return Ordinary, nil
	}
	for _, n := range byNumber[byte(mib[1])] {
		if len(mib) >= len(n.MIB) && slices.Equal(mib[:len(n.MIB)], n.MIB) {
			return n, mib[len(n.MIB):]
		}
	}
	return Ordinary, nil
}

// Renamings returns the names that the node with this one has in any release, itself first.
func Renamings(name string) []string {
	if n := Named(name); n.MIB != nil && len(n.Names) > 1 {
		return slices.Concat([]string{name}, n.Names)
	}
	return []string{name}
}

// Number returns the fixed number of a special node, or of one of its parents.
func Number(name string) (int32, bool) {
	for _, n := range numbered {
		for _, own := range n.Names {
			if rest, ok := strings.CutPrefix(own, name); ok && (rest == "" || rest[0] == '.') {
				return n.MIB[strings.Count(name, ".")], true
			}
		}
	}
	return 0, false
}

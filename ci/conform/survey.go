package conform

import (
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform/internal/tree"
)

// A survey is the part of the tree that anyone can list without a handler. The
// checks pick their subjects from it, and so depend on no release's nodes.
type survey struct{ nodes []found }

// A found is a node of the kernel's own.
type found struct {
	abi.Node
	mib  []int32
	kids []abi.Node // if it is a plain parent
}

// plain tells whether the ordinary rules alone decide the node's answers, for everyone.
func (f found) plain() bool { return f.Func == 0 && !f.Flags.Has(private|abi.CTLFLAG_ALIAS) }

func (f found) is(t abi.Type) bool { return f.plain() && f.Flags.Type() == t }

func (f found) parent() []int32 { return f.mib[:len(f.mib)-1] }

func (c caller) survey() []found {
	if c.nodes.nodes != nil {
		return c.nodes.nodes
	}
	var nodes []found
	queue := func(parent []int32) []abi.Node {
		kids := c.list(parent)
		for _, kid := range kids {
			nodes = append(nodes, found{Node: kid, mib: tree.Below(parent, kid.Num)})
		}
		return kids
	}
	queue(nil)
	// Checks add up to two components to these names.
	for i := 0; i < len(nodes) && len(nodes) < tree.MaxNodes; i++ {
		if f := nodes[i]; f.is(abi.CTLTYPE_NODE) && len(f.mib) < abi.CTL_MAXNAME-2 {
			kids := queue(f.mib)
			nodes[i].kids = kids
		}
	}
	c.nodes.nodes = nodes
	return nodes
}

// find returns the first node of a kind, or skips the check.
func (c caller) find(kind string, match func(found) bool) found {
	nodes := c.survey()
	i := slices.IndexFunc(nodes, match)
	if i < 0 {
		c.skip("the tree has no " + kind)
	}
	return nodes[i]
}

// constant returns an int whose value is known from its record.
func (c caller) constant() found {
	return c.find("read-only immediate int", func(f found) bool {
		return f.is(abi.CTLTYPE_INT) && f.Flags.Has(immediate) && !f.Flags.Has(rw)
	})
}

// family returns a parent with several children. It avoids the top level, where
// a binary emulation's overlay makes QUERY and DESCRIBE disagree.
func (c caller) family() found {
	return c.find("parent of three below the top level", func(f found) bool { return len(f.mib) > 1 && len(f.kids) >= 3 })
}

// absent returns a number that none of these siblings has.
func absent(kids []abi.Node) int32 {
	num := int32(777)
	for slices.ContainsFunc(kids, func(kid abi.Node) bool { return kid.Num == num }) {
		num++
	}
	return num
}

// permanent returns a top-level node that cannot be changed, and has children.
func (c caller) permanent() found {
	return c.find("permanent top-level parent", func(f found) bool {
		return len(f.mib) == 1 && f.Flags.Has(abi.CTLFLAG_PERMANENT) && len(f.kids) > 0
	})
}

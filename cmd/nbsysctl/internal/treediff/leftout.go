package treediff

import (
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// What one tree does not hold is not compared, since nobody knows whether it differs.

// known is false for a value that was left out, or that the capture was not allowed to read.
func (n *node) known() bool {
	return n.Value.Type() != 0 || n.Errno != 0 && n.Errno != abi.EPERM && n.Errno != abi.EACCES
}

// isStandIn tells whether the whole value only stands for the real one.
func (n *node) isStandIn() bool {
	return n.standIns && special.Named(n.Name).IsIdentifier(n.Flags)
}

// lacks tells whether the rows of a process and kind were left out.
func (n *node) lacks(row compat.Row) bool {
	return slices.ContainsFunc(n.LeftOut, func(g compat.Gap) bool {
		return (g.PID == 0 || g.PID == row.PID) && (g.Kind == 0 || g.Kind == row.Kind)
	})
}

// knownRows returns the rows that the other node would hold too, if its machine had them.
func (n *node) knownRows(other *node) []compat.Row {
	return slices.DeleteFunc(slices.Clone(n.Rows), other.lacks)
}

// unlisted tells whether a tree lacks a name because its capture could not list an ancestor.
func unlisted(tree map[string]*node, name string) bool {
	for ; name != ""; name = name[:max(strings.LastIndexByte(name, '.'), 0)] {
		if n := tree[name]; n != nil {
			return n.Type == abi.CTLTYPE_NODE && n.lacks(compat.Row{})
		}
	}
	return false
}

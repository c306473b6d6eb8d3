package sysctl8

import (
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// decodes tells whether --decode takes over a node. A struct whose layout we do
// not know is only bytes, which a walk leaves out unless it is verbose.
func (s *Session) decodes(n *node, verbose bool) bool {
	opaque := n.typ() == abi.CTLTYPE_STRUCT && n.form() == nil || n.isLeaf() && n.tool() != ""
	return value.Knows(n.Node) || opaque && verbose
}

func (p *printer) decoded(n *node, verbose bool) {
	value, err := value.Read(p.client, n.Node)
	if err != nil && verbose {
		p.warnUnreadable(n, err)
	}
	if err != nil || p.opts.Quiet {
		return
	}
	empty := true
	for path, text := range value.Leaves(n.label) {
		p.line(path, p.equals(), text)
		empty = false
	}
	if empty && verbose {
		fmt.Fprintf(p.out, "%s: node contains no data\n", n.label)
	}
}

func (p *printer) hintDecode(n *node) {
	name, what := n.label, "it field by field"
	switch successor := value.Successor(n.dotted()); {
	case successor != "":
		name = successor
	case value.Knows(n.Node):
	case n.isLeaf():
		what = "its bytes, if it needs no arguments"
	default:
		return
	}
	p.hint(fmt.Sprintf("'%s --decode %s' shows %s", p.opts.Program, name, what))
}

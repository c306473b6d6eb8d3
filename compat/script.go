package compat

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/serve"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/rule"
)

// A script is what an [Entry] knows of a node's behaviour. It stands in for a
// handler that we do not have, and runs under the lock.
type script struct {
	errno       abi.Errno  // the answer to every request, if not 0
	builtin     bool       // the node has a handler of the kernel's own; its bytes are the whole reply
	hidesData   bool       // the record's data pointer is NULL
	unread      bool       // the value is not known
	gap         *rows.Gap  // why not; or that the node lacks its rows or children
	rowless     bool       // the node is a table that takes arguments, and its rows are not known
	securelevel bool       // the value is the kernel's securelevel
	only        []int      // if not nil, the value is a number that is given in these sizes
	rule        *rule.Rule // for writes, if the node is one of the kernel's own
	table       *serve.Set // the rows that the handler answers from, if we have them
}

func (s *script) scripted() bool { return s.builtin || s.securelevel || s.errno != 0 || s.gap != nil }

// playScript answers as the node's handler would, or returns false to leave the
// request to the ordinary rules.
func (c *Call) playScript() (bool, error) {
	n := c.Node
	if n.builtin && n.rule != nil && n.rule.IgnoresWrites && len(c.Args) == 0 {
		c.New = nil
	}
	switch {
	case c.fallsInGap():
		return true, refusedGap{n.wholeGap(), n.errno}
	case !n.builtin && !n.securelevel && n.errno == 0:
		return false, nil
	case !n.isLeaf() && c.isOperation(abi.CTL_QUERY):
		return true, c.query()
	case n.table != nil:
		return true, c.serveTable()
	case n.errno != 0 && c.isQuestion():
		return true, n.rule.Answer(c.Request)
	case n.errno != 0:
		return true, n.errno
	case n.securelevel:
		return true, c.serveSecurelevel()
	case n.only != nil:
		return true, c.serveSized()
	case n.isLeaf():
		return true, c.lookup()
	case n.backing == held:
		c.Reply(n.value)
		return true, nil
	}
	return false, nil
}

package compat

import (
	"errors"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/serve"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// ErrLeftOut is the error of a request for a value, or for rows, that the kernel's
// image did not hold. It is no errno, and its message says why. A write that does
// not ask for the old value gives such a leaf one.
var ErrLeftOut = record.ErrLeftOut

// A Gap is something that an [Entry] lacks: its value, its rows or its children,
// or with PID or Kind only some rows.
type Gap struct {
	// PID and Kind are as in [Row]. 0 stands for all.
	PID, Kind int32

	// Why may be empty.
	Why string
}

func (g Gap) isWhole() bool { return g.PID == 0 && g.Kind == 0 }

// A refusedGap is the gap of a node whose plain read is an errno. It matches that
// too, since the arguments that were asked for may be ones that the kernel refuses.
type refusedGap struct {
	rows.Gap
	errno abi.Errno
}

func (g refusedGap) Unwrap() error { return g.Gap }

func (g refusedGap) Is(target error) bool { return g.errno != 0 && errors.Is(g.errno, target) }

// noteGaps gives an entry's node what it lacks.
func (n *Node) noteGaps(e *Entry) {
	if n.table != nil {
		var gaps []rows.Gap
		for _, g := range e.LeftOut {
			if !g.isWhole() || !n.hasProcessValues() {
				gaps = append(gaps, rows.Gap(g))
			}
		}
		if gaps != nil && n.table == sharedValue {
			n.table = &serve.Set{Node: special.ProcessValues}
		}
		if gaps != nil {
			n.table.Gaps = gaps
		}
	}
	if i := slices.IndexFunc(e.LeftOut, Gap.isWhole); i >= 0 && (n.table == nil || n.hasProcessValues()) {
		n.gap = &rows.Gap{Why: e.LeftOut[i].Why}
	}
	if n.builtin && n.table == nil && (n.errno == abi.EINVAL || n.errno == 0 && n.isLeaf()) && special.Named(e.Name).TakesArgs() {
		n.rowless = true
	}
}

// lacksValue tells whether the node is a leaf whose value is not known.
func (n *Node) lacksValue() bool {
	if n.securelevel {
		return n.k.levelLeftOut
	}
	return n.unread && n.isLeaf() && n.errno == 0 && n.backing == held && n.handler == nil && (n.table == nil || n.hasProcessValues())
}

// lacksMore tells whether the node lacks rows or children, or a value that the kernel refused.
func (n *Node) lacksMore() bool {
	return n.rowless || n.gap != nil && (n.errno != 0 || !n.isLeaf())
}

func (n *Node) wholeGap() rows.Gap {
	if n.gap == nil {
		return rows.Gap{}
	}
	return *n.gap
}

// gaps returns what the node lacks, as an Entry has it.
func (n *Node) gaps() (gaps []Gap) {
	if n.lacksValue() || n.lacksMore() {
		gaps = append(gaps, Gap(n.wholeGap()))
	}
	if n.table != nil {
		for _, g := range n.table.Gaps {
			gaps = append(gaps, Gap(g))
		}
	}
	return gaps
}

// needsValue tells whether the answer depends on the leaf's bytes. A size probe
// does only where those decide the size.
func (c *Call) needsValue() bool {
	n := c.Node
	hasSize := n.typ().Size() != 0 || n.typ() == abi.CTLTYPE_STRUCT && n.size != 0
	return c.Old != nil || len(c.New) == 0 && !hasSize
}

// checkValue refuses a request that needs a value which the leaf lacks.
func (c *Call) checkValue() error {
	if c.Node.lacksValue() && c.needsValue() {
		return c.Node.wholeGap()
	}
	return nil
}

// fallsInGap tells whether a request that stops at a node asks for more that it lacks.
func (c *Call) fallsInGap() bool {
	n, isOperation := c.Node, len(c.Args) == 1 && c.Args[0] < 0
	switch {
	case !n.lacksMore():
		return false
	case n.errno == abi.EPERM, n.errno == abi.EACCES:
		return c.Caller.privileged() // others are refused as the capture was
	case n.errno == 0 && !n.rowless:
		return len(c.Args) > 0 && (!n.flags.Has(abi.CTLFLAG_PRIVATE) || c.Caller.privileged())
	}
	if table := special.Named(n.String()).Table; table != nil && len(c.Args) != len(table.Args) {
		return false
	}
	return len(c.Args) > 0 && !isOperation
}

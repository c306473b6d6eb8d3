package mibinfo

import (
	"math"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A target is what a name resolved to. It never changes.
type target struct {
	mib  []int32
	name string // canonical

	// record is the named node's. node is the one that answers: the same, or
	// what the alias stands for.
	record, node abi.Node

	// aliases are those on the way that can be replaced, and self is the node
	// if it can be. While these are the same, so is the meaning of the name.
	aliases []identity
	self    []identity

	// bound is the lowest version among the replaceable ancestors, as they were
	// listed. Every create renews its ancestors' versions, so a node that is no
	// newer was below those very ancestors.
	bound uint32

	// extra counts the numbers in mib below a leaf.
	extra int
}

func rootTarget(lead string) *target {
	root := abi.Node{Flags: abi.MakeFlags(abi.CTLTYPE_NODE, abi.CTLFLAG_PERMANENT), CLen: rootChildren}
	return &target{name: lead, record: root, node: root, bound: math.MaxUint32}
}

func permanent(rec *abi.Node) bool { return rec.Flags.Has(abi.CTLFLAG_PERMANENT) }

func (t *target) isLeaf() bool { return t.node.Flags.Type() != abi.CTLTYPE_NODE }

// stable tells whether the name can never come to mean another node.
func (t *target) stable() bool { return len(t.aliases)+len(t.self) == 0 }

// proven tells whether the listings that led to the node were of one tree,
// though they were fetched at different times.
func (t *target) proven() bool { return t.node.Ver <= t.bound }

// same tells whether two resolutions of a name found the very same node.
func (t *target) same(other *target) bool {
	return other != nil && slices.Equal(t.mib, other.mib) && t.node.Ver == other.node.Ver &&
		slices.EqualFunc(t.aliases, other.aliases, func(a, b identity) bool { return a.ver == b.ver })
}

// step returns the target for one of t's children, which the MIB calls num.
func (t *target) step(l *listing, c child, num int32, name string) *target {
	next := &target{
		mib: append(slices.Clip(t.mib), num), name: name, record: c.Node,
		aliases: slices.Clip(t.aliases), bound: t.bound,
	}
	if !permanent(&t.node) {
		next.bound = min(t.bound, t.node.Ver)
	}
	// The kernel does not follow an alias that it matched by CTLFLAG_ANYNUMBER.
	for hops := 0; hops < maxAliases && c.Flags&(abi.CTLFLAG_ALIAS|abi.CTLFLAG_ANYNUMBER) == abi.CTLFLAG_ALIAS; hops++ {
		aim, ok := l.numbered(c.Alias)
		if !ok {
			// Its node may yet be made, so this name is never settled.
			next.aliases = append(next.aliases, identity{})
			break
		}
		if !permanent(&c.Node) {
			next.aliases = append(next.aliases, t.identify(&c))
		}
		c = aim
	}
	if next.node = c.Node; !permanent(&c.Node) {
		next.self = []identity{t.identify(&c)}
	}
	return next
}

// withArgument returns the target with one more number below its leaf.
func (t *target) withArgument(num int32, name string) *target {
	next := *t
	next.mib, next.name, next.extra = append(slices.Clip(t.mib), num), name, t.extra+1
	return &next
}

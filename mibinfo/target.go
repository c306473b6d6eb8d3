package mibinfo

import (
	"math"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A target is what a name resolved to. Once it is shared it never changes.
type target struct {
	mib  []int32 // in room
	name string  // canonical

	// record is the named node's. node is the one that answers: the same, or
	// what the alias stands for.
	record, node abi.Node

	// identities are those of the aliases on the way that can be replaced, and
	// then that of the node if it can be. While they are unchanged, so is the name.
	identities []identity
	aliases    int // how many of them are aliases

	// bound is the lowest version among the ancestors that can be replaced, as they were listed.
	bound uint32

	// extra counts the numbers in mib below a leaf.
	extra int

	// special is what is known of a node with a handler by its numbers, or nil.
	special *special.Node

	// For reads in place: the size of an int, a quad or a bool, and whether it is a signed int.
	numberSize int
	signedInt  bool

	room [abi.CTL_MAXNAME]int32
}

func rootTarget() *target {
	t := &target{bound: math.MaxUint32}
	t.mib = t.room[:0]
	t.record.Flags, t.record.CLen = abi.MakeFlags(abi.CTLTYPE_NODE, abi.CTLFLAG_PERMANENT), rootChildren
	t.node = t.record
	return t
}

func (t *target) clone() *target {
	clone := *t
	clone.mib, clone.identities = clone.room[:len(t.mib)], slices.Clone(t.identities[:t.aliases])
	return &clone
}

func permanent(rec *abi.Node) bool { return rec.Flags.Has(abi.CTLFLAG_PERMANENT) }

func (t *target) isLeaf() bool { return t.node.Flags.Type() != abi.CTLTYPE_NODE }

// fixed tells whether the name can never come to mean another node.
func (t *target) fixed() bool { return len(t.identities) == 0 }

// consistent tells whether the listings that led to the node were of one tree,
// though they were fetched at different times. Every create renews its
// ancestors' versions, so a node that is no newer was below those very ancestors.
func (t *target) consistent() bool { return t.node.Ver <= t.bound }

// same tells whether two resolutions of a name found the very same node.
func (t *target) same(other *target) bool {
	return other != nil && slices.Equal(t.mib, other.mib) && t.node.Ver == other.node.Ver &&
		slices.EqualFunc(t.identities, other.identities, func(a, b identity) bool { return a.ver == b.ver })
}

// siblings are the children of one node, among which an alias has its target.
type siblings interface {
	numbered(num int32) (child, bool)
}

// descend moves the target to one of its children, which the MIB calls num.
// last says that the name ends there.
func (t *target) descend(client *Client, l siblings, c *child, num int32, last bool) {
	if !permanent(&t.node) {
		t.bound = min(t.bound, t.node.Ver)
	}
	t.record, t.identities = c.Node, t.identities[:t.aliases]
	// The kernel does not follow an alias that it matched by CTLFLAG_ANYNUMBER.
	for hops := 0; hops < maxAliases && c.Flags&(abi.CTLFLAG_ALIAS|abi.CTLFLAG_ANYNUMBER) == abi.CTLFLAG_ALIAS; hops++ {
		aim, ok := l.numbered(c.Alias)
		if !ok {
			// Its node may yet be made, so this name is never fixed.
			t.identities = append(t.identities, identity{})
			break
		}
		t.identify(client, c)
		*c = aim
	}
	if t.aliases = len(t.identities); last || c.Flags.Type() != abi.CTLTYPE_NODE {
		t.identify(client, c)
	}
	t.node, t.mib = c.Node, append(t.mib, num)
	if t.special = nil; c.Func != 0 {
		t.special, _ = special.At(t.mib)
	}
	t.numberSize = c.Flags.Type().Size()
	t.signedInt = c.Flags.Type() == abi.CTLTYPE_INT && !c.Flags.Has(abi.CTLFLAG_UNSIGNED)
}

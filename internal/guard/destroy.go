package guard

import (
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// ErrMisdirected is the reason for refusing a DESTROY.
var ErrMisdirected = refuse("the kernel has tied a child of this node to the wrong parent, and a DESTROY there can corrupt it")

// prepareDestroy makes it safe to destroy a child, or says why it is not.
//
// Kernel quirk: when a parent moves down because a sibling is destroyed, its spare
// slots keep pointing at where it was. A child that takes such a slot is then
// removed from whatever node stands there now.
func (g *Kernel) prepareDestroy(parent []int32, num int32) error {
	if len(parent) == 0 {
		return nil // the root never moves
	}
	for mended := false; ; mended = true {
		c, ok := g.child(parent, num)
		if !ok {
			return nil // there is nothing to destroy
		}
		address, known := g.addressOf(parent)
		switch {
		case known && c.Parent == address, !known && c.sharesParent:
			return nil
		case !known, mended, g.Exact:
			return ErrMisdirected
		}
		if isFormerPlace := c.Parent > address && (c.Parent-address)%abi.SizeofNode == 0; !isFormerPlace || !g.retie(parent) {
			return ErrMisdirected
		}
	}
}

// addressOf returns where the kernel has the node at mib. It is false for an
// alias, and for an emulator, whose records all have one address.
func (g *Kernel) addressOf(mib []int32) (address uint64, known bool) {
	node, ok := g.stat(mib)
	if !ok || node.Flags.Has(abi.CTLFLAG_ALIAS) || node.Child == node.Parent {
		return 0, false
	}
	var first uint64 // of its siblings
	if above := mib[:len(mib)-1]; len(above) > 0 {
		parent, found := g.stat(above)
		first, ok = parent.Child, found && parent.Child != 0
	} else {
		// The root has no record, but kern's first child is as old as kern, and points at it.
		kern, found := g.child(nil, abi.CTL_KERN)
		oldest, hasChild := g.find([]int32{abi.CTL_KERN}, func(int32) bool { return true })
		first, ok = oldest.Parent-uint64(kern.index)*abi.SizeofNode, found && hasChild
	}
	return first + uint64(node.index)*abi.SizeofNode, ok
}

// retie makes the kernel point a node's children at it again, which it does whenever
// the node moves. So it creates a sibling with a lower number, and destroys that.
func (g *Kernel) retie(mib []int32) bool {
	above, own := slices.Clip(mib[:len(mib)-1]), mib[len(mib)-1]
	siblings, err := record.Children(g.Kernel, above, record.MaxReply)
	free := own - 1
	for _, sibling := range slices.Backward(siblings) {
		if sibling.Num == free {
			free--
		}
	}
	if err != nil || free < 0 {
		return false
	}
	rec := filler(g.Port(), free)
	for _, op := range []int32{abi.CTL_CREATE, abi.CTL_DESTROY} {
		if _, err := g.Sysctl(abi.Request{MIB: append(above, op), New: rec}); err != nil {
			return false
		}
	}
	return true
}

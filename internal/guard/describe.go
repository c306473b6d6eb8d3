package guard

import (
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// ErrPrivateDescription is the reason for refusing to set a description.
var ErrPrivateDescription = refuse("describing a PRIVATE node that stands so late among its siblings makes the kernel read past them, which can stop it")

// maxFillers bounds the nodes that are made to grow an array of children.
const maxFillers = 256

// describe sets a child's description, unless that takes the kernel past its
// array of children and the array cannot be grown.
//
// Kernel quirk: once it has stored the text, it looks for the child in as many
// slots as there are children, but from that child on, and passes over a PRIVATE one.
func (g *Kernel) describe(r abi.Request, num int32) (int, error) {
	parent := slices.Clip(r.MIB[:len(r.MIB)-1])
	if _, err := g.Kernel.Sysctl(abi.Request{MIB: r.MIB, New: encode(g.Port(), abi.Node{Num: num})}); err == nil {
		return g.Kernel.Sysctl(r) // the kernel does not pass over it, and this needs no listing
	}
	c, ok := g.child(parent, num)
	if !ok || !c.Flags.Has(abi.CTLFLAG_PRIVATE) || c.Flags.Has(abi.CTLFLAG_PERMANENT) || c.Desc != 0 {
		return g.Kernel.Sysctl(r) // it stores nothing
	}
	slots := LeastSlots(c.siblings) // the root does not tell if it has more
	if p, ok := g.stat(parent); ok && !p.Flags.Has(abi.CTLFLAG_ALIAS) {
		slots = int(p.CSize)
	}
	if c.index+c.siblings <= slots {
		return g.Kernel.Sysctl(r)
	}
	// One child more than it has slots doubles the array, and that is always enough.
	count := slots + 1 - c.siblings
	if g.Exact || count < 1 || count > maxFillers {
		return r.Capacity(), ErrPrivateDescription
	}
	fillers := g.fill(parent, count)
	n, err := r.Capacity(), ErrPrivateDescription
	if len(fillers) == count {
		n, err = g.Kernel.Sysctl(r)
	}
	for _, filler := range slices.Backward(fillers) {
		if _, failure := g.Sysctl(abi.Request{MIB: append(parent, abi.CTL_DESTROY), New: filler}); failure != nil {
			err = fmt.Errorf("a node that was made to describe it safely remains: %v", failure)
		}
	}
	return n, err
}

// LeastSlots returns the size of the smallest array that the kernel keeps so many
// children in. It starts with 8 slots, and doubles.
func LeastSlots(children int) int {
	slots := 8
	for slots < children {
		slots *= 2
	}
	return slots
}

// fill gives the node at mib up to count more children, after all others, and
// returns the records that made them.
func (g *Kernel) fill(mib []int32, count int) (made [][]byte) {
	children, err := record.Children(g.Kernel, mib, record.MaxReply)
	if err != nil || len(children) == 0 {
		return nil
	}
	for num := children[len(children)-1].Num + 1; num > 0 && len(made) < count; num++ {
		rec := filler(g.Port(), num)
		if _, err := g.Kernel.Sysctl(abi.Request{MIB: append(mib, abi.CTL_CREATE), New: rec}); err != nil {
			break
		}
		made = append(made, rec)
	}
	return made
}

package hazard

import (
	"errors"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// ErrMisdirected is the reason that [Misdirected] gives.
var ErrMisdirected = errors.New("the kernel has tied a child of this node to the wrong parent, and a DESTROY there can corrupt it")

// maxListing bounds what a kernel's length can make us allocate.
const maxListing = 16 << 20

// Misdirected returns an error for a DESTROY among children that disagree on
// their parent's address, which it asks k for.
//
// NetBSD gets there by itself: when a node moves down because a sibling is
// destroyed, its spare slots keep pointing at where it was.
func Misdirected(k abi.Kernel, r *abi.Request) error {
	if _, ok := Record(k.Port(), r); !ok || Operation(r.MIB) != abi.CTL_DESTROY {
		return nil
	}
	// Where the kernel lists none, there is nothing to destroy.
	children, _ := record.Query{Max: maxListing}.Children(k, r.MIB[:len(r.MIB)-1])
	var parent uint64
	for _, child := range children {
		if parent != 0 && child.Parent != parent {
			return ErrMisdirected
		}
		parent = child.Parent
	}
	return nil
}

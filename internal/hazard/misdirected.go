package hazard

import (
	"errors"
	"slices"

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
	query := abi.Request{MIB: slices.Clone(r.MIB), New: make([]byte, abi.SizeofNode)}
	query.MIB[len(query.MIB)-1] = abi.CTL_QUERY
	if err := (&abi.Node{Flags: abi.SYSCTL_VERSION}).Encode(k.Port(), query.New); err != nil {
		return err
	}
	listing, err := record.Query{Max: maxListing}.Bytes(k, query.MIB, query.New)
	if err != nil {
		return nil // there is nothing to destroy
	}
	var parent uint64
	for b := range slices.Chunk(listing, abi.SizeofNode) {
		var child abi.Node
		if child.Decode(k.Port(), b) != nil {
			break
		}
		if parent != 0 && child.Parent != parent {
			return ErrMisdirected
		}
		parent = child.Parent
	}
	return nil
}

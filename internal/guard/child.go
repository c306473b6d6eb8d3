package guard

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// firstRecords is how much of a listing is fetched at first. No real level has more.
const firstRecords = 256

// A child is a record, with what the listing tells of its place.
type child struct {
	abi.Node
	index, siblings int // siblings counts the child too

	// sharesParent says that all records that were seen name the same parent.
	sharesParent bool
}

// find lists the children of the node at mib as far as the first that is wanted.
// It is false if the kernel has no such child, or does not tell.
func (g *Kernel) find(mib []int32, wanted func(num int32) bool) (c child, ok bool) {
	port, b := g.Port(), record.NewBuffer()
	defer b.Release()
	mib = append(slices.Clip(mib), abi.CTL_QUERY)
	for size := firstRecords * abi.SizeofNode; ; {
		records, err := b.Sized(size)
		if err != nil {
			return c, false
		}
		n, err := g.Kernel.Sysctl(abi.Request{MIB: mib, Old: records, New: encode(port, abi.Node{})})
		if err != nil && !errors.Is(err, abi.ENOMEM) || n < 0 || n > record.MaxReply {
			return c, false
		}
		c.index, c.siblings, c.sharesParent = -1, n/abi.SizeofNode, true
		for i := range min(n, size) / abi.SizeofNode {
			rec := records[i*abi.SizeofNode:]
			if num, _, _ := abi.NodeHead(port, rec); c.index < 0 && wanted(num) {
				c.index, ok = i, c.Decode(port, rec) == nil
			}
			c.sharesParent = c.sharesParent && bytes.Equal(rec[parentOffset:][:8], records[parentOffset:][:8])
		}
		if c.index >= 0 || n <= size {
			return c, ok
		}
		size = min(n, 8*size)
	}
}

// child returns the child with this number of the node at mib.
func (g *Kernel) child(mib []int32, num int32) (child, bool) {
	return g.find(mib, func(other int32) bool { return other == num })
}

// stat returns the node at mib. The root has no record.
func (g *Kernel) stat(mib []int32) (child, bool) {
	if len(mib) == 0 {
		return child{}, false
	}
	return g.child(mib[:len(mib)-1], mib[len(mib)-1])
}

// encode returns a request's record. With a port that is not valid, the kernel gets zeros to refuse.
func encode(port abi.Port, rec abi.Node) []byte {
	b := make([]byte, abi.SizeofNode)
	rec.Flags |= abi.SYSCTL_VERSION
	_ = rec.Encode(port, b)
	return b
}

// filler returns the record that creates, and then destroys, a node whose only
// use is to take up a slot. Its number is fixed, so no dynamic one is used up.
func filler(port abi.Port, num int32) []byte {
	return encode(port, abi.Node{Flags: abi.MakeFlags(abi.CTLTYPE_NODE, abi.CTLFLAG_HIDDEN), Num: num, Name: fmt.Sprint("filler-", num)})
}

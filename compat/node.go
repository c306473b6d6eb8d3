package compat

import (
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// A Node is a reference to a node in one of a kernel's trees. Unlike the
// kernel's own pointers it stays good while its siblings change. Once the node
// is destroyed, what needs it fails with ENOENT.
type Node struct {
	// These never change once the node is in a tree.
	k      *Kernel
	parent *Node
	name   string
	num    int32

	// k.mu guards the rest.
	flags abi.Flags
	ver   uint32
	size  int32  // of a leaf
	csize uint32 // the capacity that the kernel's array of children would have
	alias int32
	kids  children
	desc  []byte // nil: none
	extra string // see Entry.Extra
	dead  bool

	storage
	handler Handler
	script
}

// Name returns the node's own name, without its parents'.
func (n *Node) Name() string { return n.name }

// Num returns the node's number among its siblings.
func (n *Node) Num() int32 { return n.num }

// MIB returns the numbers that lead from the root of its tree to the node.
func (n *Node) MIB() []int32 {
	var mib []int32
	for ; n.parent != nil; n = n.parent {
		mib = append(mib, n.num)
	}
	slices.Reverse(mib)
	return mib
}

// String returns the node's full name, such as "kern.ostype".
func (n *Node) String() string {
	var names []string
	for ; n.parent != nil; n = n.parent {
		names = append(names, n.name)
	}
	slices.Reverse(names)
	return strings.Join(names, ".")
}

// Record returns the node as a CTL_QUERY of its parent would report it.
func (n *Node) Record() abi.Node {
	n.k.mu.RLock()
	defer n.k.mu.RUnlock()
	return n.record()
}

func (n *Node) typ() abi.Type  { return n.flags.Type() }
func (n *Node) isLeaf() bool   { return n.typ() != abi.CTLTYPE_NODE }
func (n *Node) writable() bool { return n.flags.Has(abi.CTLFLAG_READWRITE) }

func (n *Node) hasHandler() bool { return n.handler != nil || n.builtin }

func (n *Node) root() *Node {
	for n.parent != nil {
		n = n.parent
	}
	return n
}

func (n *Node) depth() int {
	depth := 0
	for ; n.parent != nil; n = n.parent {
		depth++
	}
	return depth
}

// acceptsVersion tells whether a request's version is current: none, this
// node's, or the root's.
func (n *Node) acceptsVersion(ver uint32) bool {
	return ver == 0 || ver == n.ver || ver == n.root().ver
}

// touch gives the tree's next version to the node and all its ancestors.
func (n *Node) touch() {
	ver := nextVersion(n.root().ver)
	for ; n != nil; n = n.parent {
		n.ver = ver
	}
}

// nextVersion skips 0, which in a request means any version.
func nextVersion(ver uint32) uint32 { return max(ver+1, 1) }

// kernelAddress stands for every kernel pointer in a record. Its low half is
// not zero, so that a 32-bit process sees a pointer too.
func kernelAddress(port abi.Port) uint64 {
	if port.LongSize() == 4 {
		return 0xc0100000
	}
	return 0xffffffff80100000
}

func (n *Node) record() abi.Node {
	port := n.k.port
	pointer := func(set bool) uint64 {
		if set {
			return kernelAddress(port)
		}
		return 0
	}
	rec := abi.Node{
		Flags: n.flags, Num: n.num, Name: n.name, Ver: n.ver,
		// The kernel keeps a size in an int, so a negative one spreads its sign.
		Size:   uint64(n.size) & (1<<(8*port.LongSize()) - 1),
		Func:   pointer(n.hasHandler()),
		Parent: pointer(n.parent != nil),
		Desc:   pointer(n.desc != nil),
	}
	if !n.isLeaf() {
		rec.Size = abi.SizeofNode
	}
	switch {
	case n.flags.Has(abi.CTLFLAG_ALIAS):
		rec.Alias = n.alias
	case !n.isLeaf():
		rec.CSize, rec.CLen, rec.Child = n.csize, uint32(n.kids.len), pointer(n.kids.len > 0)
	case n.flags.Has(abi.CTLFLAG_IMMEDIATE):
		content, _ := n.content()
		bits := scalar.Bits(port, n.typ(), content)
		rec.Int, rec.Quad, rec.Bool = int32(bits), bits, uint8(bits)
	default:
		rec.Data = pointer(n.backing != noData && !n.hidesData)
	}
	return rec
}

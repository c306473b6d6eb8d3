package abi

import (
	"bytes"
	"fmt"
)

// A Node is struct sysctlnode: what QUERY returns for each child, and what
// CREATE, DESTROY and DESCRIBE are given. Pointers are plain numbers. On a
// 32-bit port, pointers and sizes are the low half of their fields.
type Node struct {
	Flags Flags
	Num   int32
	Name  string // at most SYSCTL_NAMELEN bytes; the kernel wants one less
	Ver   uint32

	// The arms of the C union. Decode fills them all from the same bytes, and
	// Flags says which one has meaning.

	CSize, CLen  uint32 // a parent: its capacity, and how many children it has
	Child        uint64 // a parent: the address of its children
	Data, Offset uint64 // a leaf: the address of its value
	Alias        int32  // CTLFLAG_ALIAS: the number of the target, a sibling
	Int          int32  // CTLFLAG_IMMEDIATE: the value, by type
	Quad         uint64
	Bool         uint8

	Size   uint64 // of the value, in bytes
	Func   uint64 // the address of the node's handler
	Parent uint64 // the address of its parent
	Desc   uint64 // the address of its description
}

// nodeWordOffsets says where one port keeps the pointers and sizes.
type nodeWordOffsets struct{ child, data, offset, size, fn, parent, desc uint8 }

// Decode fills n from the first [SizeofNode] bytes of b. It allocates only the
// name, and not that if n already has the same one.
//
// If the record's API version is wrong, Decode still fills n, and returns
// [ErrVersion].
func (n *Node) Decode(p Port, b []byte) error {
	if err := checkRoom("sysctlnode", p, len(b), SizeofNode); err != nil {
		return err
	}
	b = b[:SizeofNode]
	o, at, width := p.order(), &nodeWords[p], p.LongSize()
	word := func(offset uint8) uint64 { return o.get(b[offset:][:width]) }

	n.Flags = Flags(o.uint32(b[nodeFlags:]))
	n.Num = int32(o.uint32(b[nodeNum:]))
	if name := NodeName(b); n.Name != string(name) {
		n.Name = string(name)
	}
	n.Ver = o.uint32(b[nodeVer:])
	n.CSize, n.CLen, n.Child = o.uint32(b[nodeCSize:]), o.uint32(b[nodeCLen:]), word(at.child)
	n.Data, n.Offset = word(at.data), word(at.offset)
	n.Alias = int32(o.uint32(b[nodeAlias:]))
	n.Int, n.Quad, n.Bool = int32(o.uint32(b[nodeInt:])), o.uint64(b[nodeQuad:]), b[nodeBool]
	n.Size, n.Func, n.Parent, n.Desc = word(at.size), word(at.fn), word(at.parent), word(at.desc)

	if n.Flags.Vers() != SYSCTL_VERSION {
		return ErrVersion
	}
	return nil
}

// Encode writes all of the first [SizeofNode] bytes of b. Flags is written as
// it is (see [MakeFlags]), and chooses the arm of the union: Alias for an alias;
// else CSize, CLen and Child for a parent; else Int, Bool or Quad for an
// immediate value; else Data and Offset.
func (n *Node) Encode(p Port, b []byte) error {
	if err := checkRoom("sysctlnode", p, len(b), SizeofNode); err != nil {
		return err
	}
	if len(n.Name) > SYSCTL_NAMELEN {
		return fmt.Errorf("struct sysctlnode: name of %d bytes, the limit is %d", len(n.Name), SYSCTL_NAMELEN)
	}
	b = b[:SizeofNode]
	clear(b)
	o, at, width := p.order(), &nodeWords[p], p.LongSize()
	word := func(offset uint8, v uint64) { o.put(b[offset:][:width], v) }

	o.putUint32(b[nodeFlags:], uint32(n.Flags))
	o.putUint32(b[nodeNum:], uint32(n.Num))
	copy(b[nodeName:], n.Name)
	o.putUint32(b[nodeVer:], n.Ver)
	switch t := n.Flags.Type(); {
	case n.Flags.Has(CTLFLAG_ALIAS):
		o.putUint32(b[nodeAlias:], uint32(n.Alias))
	case t == CTLTYPE_NODE:
		o.putUint32(b[nodeCSize:], n.CSize)
		o.putUint32(b[nodeCLen:], n.CLen)
		word(at.child, n.Child)
	case !n.Flags.Has(CTLFLAG_IMMEDIATE):
		word(at.data, n.Data)
		word(at.offset, n.Offset)
	case t == CTLTYPE_INT:
		o.putUint32(b[nodeInt:], uint32(n.Int))
	case t == CTLTYPE_BOOL:
		b[nodeBool] = n.Bool
	default:
		o.putUint64(b[nodeQuad:], n.Quad)
	}
	word(at.size, n.Size)
	word(at.fn, n.Func)
	word(at.parent, n.Parent)
	word(at.desc, n.Desc)
	return nil
}

// NodeName returns the name in an encoded [Node] of any port, as part of b: the
// bytes before the first NUL, or the whole field. It returns nil if b is
// shorter than [SizeofNode].
func NodeName(b []byte) []byte {
	if len(b) < SizeofNode {
		return nil
	}
	name := b[nodeName : nodeName+SYSCTL_NAMELEN]
	if i := bytes.IndexByte(name, 0); i >= 0 {
		name = name[:i]
	}
	return name[:len(name):len(name)]
}

// PutNodeData sets the data pointer in an encoded [Node]. It does nothing if b
// is shorter than [SizeofNode] or p is not valid.
func PutNodeData(p Port, b []byte, addr uint64) { putPointer(p, b, nodeWords[p.index()].data, addr) }

// PutNodeDesc is like [PutNodeData], for the description pointer.
func PutNodeDesc(p Port, b []byte, addr uint64) { putPointer(p, b, nodeWords[p.index()].desc, addr) }

func putPointer(p Port, b []byte, offset uint8, addr uint64) {
	if p.Valid() && len(b) >= SizeofNode {
		p.order().put(b[offset:][:p.LongSize()], addr)
	}
}

// IndexNode returns the index of the first record with this name in a reply to
// CTL_QUERY, or -1. It is much cheaper than decoding each.
func IndexNode(records []byte, name string) int {
	if name == "" || len(name) >= SYSCTL_NAMELEN {
		return -1
	}
	for at := 0; at+SizeofNode <= len(records); at += SizeofNode {
		field := records[at+nodeName:][:SYSCTL_NAMELEN]
		if field[0] == name[0] && field[len(name)] == 0 && string(field[:len(name)]) == name && string(NodeName(records[at:])) == name {
			return at / SizeofNode
		}
	}
	return -1
}

// NodeHead returns the number and version of the record at the start of b, or
// false if b is too short. It is much cheaper than Decode.
func NodeHead(p Port, b []byte) (num int32, ver uint32, ok bool) {
	if len(b) < SizeofNode {
		return 0, 0, false
	}
	o := p.order()
	return int32(o.uint32(b[nodeNum:])), o.uint32(b[nodeVer:]), true
}

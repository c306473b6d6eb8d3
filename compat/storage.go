package compat

import (
	"bytes"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// backing says where a leaf's bytes are.
type backing uint8

const (
	noData   backing = iota // the data pointer is NULL
	held                    // in value: immediate, owned, or a variable that only this node names
	inSymbol                // in the kernel's symbol table
	inVar                   // in a Go variable
	unmapped                // at an address that faults
)

// storage is a leaf's bytes. Zeros follow them, so a large empty node costs nothing.
type storage struct {
	value   []byte // shared with clones, and never modified, until it is private
	symbol  string
	bound   *Var
	backing backing
	private bool    // value is this node's alone, and a write changes it in place
	small   [8]byte // a private value, if it fits
}

// content returns the node's bytes, or false if reading them would fault.
func (n *Node) content() ([]byte, bool) {
	switch n.backing {
	case held:
		return n.value, true
	case inSymbol:
		return n.k.symbols[n.symbol], true
	case inVar:
		return n.bound.get().Encode(n.k.port), true
	}
	return nil, false
}

// length returns how many bytes a read of this content gives.
func (n *Node) length(content []byte) int {
	switch {
	case n.builtin && (!n.unread || n.size == 0):
		return len(content)
	case n.typ() == abi.CTLTYPE_STRING:
		return len(scalar.UntilNUL(content)) + 1
	}
	return max(int(n.size), 0)
}

// reading returns the bytes that a read gives, or false if there are none.
func (n *Node) reading() ([]byte, bool) {
	content, ok := n.content()
	length := n.length(content)
	if !ok || length > MaxValueSize+1 {
		return nil, false
	}
	b := make([]byte, length)
	copy(b, content)
	return b, true
}

// overwrite is store for the bytes of a request, which it copies. It allocates
// only for the first long value that a node gets.
func (n *Node) overwrite(written []byte) error {
	if n.backing != held {
		return n.store(n.storedForm(nil, written))
	}
	if !n.private {
		n.value, n.private = n.small[:0], true
	}
	if n.typ() == abi.CTLTYPE_STRING && len(written) >= cap(n.value) {
		n.value = make([]byte, 0, max(len(written), min(int(n.size), abi.MAXPATHLEN))+1)
	}
	n.value, n.unread = n.storedForm(n.value[:0], written), false
	return nil
}

// storedForm appends to b what the node holds after a write of these bytes.
func (n *Node) storedForm(b, written []byte) []byte {
	// Other nodes may see past a NUL in a symbol.
	if n.typ() == abi.CTLTYPE_STRING && n.backing != inSymbol {
		return append(append(b, scalar.UntilNUL(written)...), 0)
	}
	return append(b, written...)
}

// store writes b, which it keeps, over the node's bytes.
func (n *Node) store(b []byte) error {
	switch n.backing {
	case held:
		n.value, n.private, n.unread = b, false, false
	case inSymbol:
		// Another node may see more of the same variable.
		old := n.k.symbols[n.symbol]
		if rest := max(int(n.size), len(b)); rest < len(old) {
			b = append(append(b, make([]byte, rest-len(b))...), old[rest:]...)
		}
		n.k.symbols[n.symbol] = b
	case inVar:
		n.bound.store(n.k.port, b)
	default:
		return abi.EFAULT
	}
	return nil
}

func cloneSymbols(symbols map[string][]byte) map[string][]byte {
	clone := make(map[string][]byte, len(symbols))
	for name, value := range symbols {
		clone[name] = bytes.Clone(value)
	}
	return clone
}

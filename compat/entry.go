package compat

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rule"
)

// roomyString is the least size of a writable string whose entry gives none.
const roomyString = 256

// nodeFor checks an entry and returns its node, without name, number or place.
func (k *Kernel) nodeFor(e *Entry) (*Node, error) {
	if e.Rows != nil && !e.Handler {
		implied := *e
		implied.Handler = true
		e = &implied
	}
	t := cmp.Or(e.Type, e.Value.typ, abi.CTLTYPE_NODE)
	if err := k.checkEntry(e, t); err != nil {
		return nil, err
	}
	n := &Node{flags: abi.MakeFlags(t, e.Flags.Flags()), ver: e.Ver, csize: e.CSize, alias: e.Alias, extra: e.Extra}
	if e.Desc != "" || e.Described {
		n.desc = []byte(e.Desc)
		k.dropBuiltinDescription(n)
	}
	n.script = script{
		errno: e.Errno, builtin: e.Handler, hidesData: e.Handler && !e.Data,
		unread:      e.Value.typ == 0 && e.Symbol == "",
		securelevel: t == abi.CTLTYPE_INT && e.Errno == 0 && e.Symbol == "" && namesSecurelevel(e.Name),
		only:        onlySizes(e),
	}
	if n.isLeaf() && n.writable() {
		n.rule = rule.For(k.facts.Release, e.Name)
	}
	switch {
	case e.Value.typ != 0:
		value, err := e.Value.encodeAs(k.port, t)
		if err != nil {
			return nil, err
		}
		n.storage = storage{backing: held, value: value}
	case e.Symbol != "":
		n.storage = storage{backing: inSymbol, symbol: e.Symbol}
	case !n.isLeaf():
	case e.Errno == abi.EFAULT && !e.Handler && !e.Flags.Has(abi.CTLFLAG_IMMEDIATE):
		n.backing, n.errno = unmapped, 0
	default:
		n.backing = held
	}
	if err := k.restoreTable(n, e); err != nil {
		return nil, err
	}
	if n.noteGaps(e); !n.isLeaf() {
		return n, nil
	}
	n.size = cmp.Or(e.Size, n.defaultSize())
	return n, n.checkFit()
}

func (k *Kernel) checkEntry(e *Entry, t abi.Type) error {
	_, known := k.symbols[e.Symbol]
	_, added := k.opts.Symbols[e.Symbol]
	hasValue := e.Value.typ != 0
	switch {
	case t < abi.CTLTYPE_NODE || t > abi.CTLTYPE_BOOL:
		return fmt.Errorf("unknown type %d", t)
	case hasValue && e.Errno != 0, e.Symbol != "" && (hasValue || e.Errno != 0 || e.Handler):
		return errors.New("a node has only one of a value, an errno and a symbol")
	case t == abi.CTLTYPE_NODE && (hasValue && !e.Handler || e.Symbol != ""):
		return errors.New("a node of type node holds no value")
	case e.Symbol != "" && !known && !added:
		return fmt.Errorf("no symbol %q", e.Symbol)
	case e.Flags.Has(abi.CTLFLAG_IMMEDIATE) && t.Size() == 0:
		return fmt.Errorf("a %v cannot be immediate", t)
	case e.Alias != 0 && !e.Flags.Has(abi.CTLFLAG_ALIAS):
		return errors.New("it has an alias target but no alias flag")
	case strings.IndexByte(e.Desc, 0) >= 0:
		return errors.New("the description contains a NUL")
	}
	return nil
}

func (n *Node) defaultSize() int32 {
	switch t := n.typ(); {
	case t.Size() != 0:
		return int32(t.Size())
	case n.builtin:
		return 0
	case t == abi.CTLTYPE_STRING && n.writable():
		return int32(max(len(n.value), roomyString))
	case t == abi.CTLTYPE_STRING:
		return int32(max(len(n.value), 1))
	}
	return int32(len(n.value))
}

// checkFit checks a leaf's size, and its value against that.
func (n *Node) checkFit() error {
	t, size := n.typ(), int(n.size)
	switch {
	case t.Size() != 0 && size != t.Size():
		return fmt.Errorf("the size of type %v is %d, not %d", t, t.Size(), size)
	case n.backing != held:
		return nil
	case size < 0 || size > MaxValueSize:
		return fmt.Errorf("the size %d is not between 0 and %d", size, MaxValueSize)
	case n.builtin || n.errno != 0:
		return nil
	case size == 0:
		return errors.New("a struct needs a size or some bytes")
	case n.unread:
		return nil
	case t != abi.CTLTYPE_STRING && len(n.value) != size:
		return fmt.Errorf("the value has %d bytes, the node %d", len(n.value), size)
	}
	return nil
}

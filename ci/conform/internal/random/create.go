package random

import (
	"fmt"
	"math"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/trace"
)

// noSymbol starts the names of symbols that no kernel has.
const noSymbol = "no_such_symbol_"

func (s *Source) create() trace.Step {
	parent := s.parent()
	rec := s.newNode(parent)
	data := s.storage(&rec)
	return s.creation(parent, abi.CTL_CREATE, rec, data)
}

func (s *Source) createSym() trace.Step {
	parent := s.parent()
	rec := s.newNode(parent)
	if len(s.symbolNames) == 0 || s.oneIn(6) {
		data := s.storage(&rec) // for these it is the same as CREATE
		return s.creation(parent, abi.CTL_CREATESYM, rec, data)
	}
	symbol := pick(s, s.symbolNames...)
	if t := rec.Flags.Type(); t == abi.CTLTYPE_STRUCT || t == abi.CTLTYPE_STRING {
		rec.Size = uint64(s.rng.IntN(len(s.symbols[symbol]) + 1))
	}
	if s.oneIn(10) {
		symbol = noSymbol + strings.Repeat("x", pick(s, 0, 127-len(noSymbol), 128-len(noSymbol)))
	}
	if !s.oneIn(4) {
		rec.Flags &^= abi.CTLFLAG_READWRITE
	}
	return s.creation(parent, abi.CTL_CREATESYM, rec, []byte(symbol))
}

func (s *Source) creation(parent *place, op int32, rec abi.Node, data []byte) trace.Step {
	step := s.operation(parent, op, rec)
	step.Request.Data = data
	return s.buffer(step, abi.SizeofNode)
}

// newNode returns a record that lacks only a size and a value.
func (s *Source) newNode(parent *place) abi.Node {
	t := pick(s, abi.CTLTYPE_NODE, abi.CTLTYPE_NODE, abi.CTLTYPE_INT, abi.CTLTYPE_INT, abi.CTLTYPE_STRING,
		abi.CTLTYPE_STRING, abi.CTLTYPE_QUAD, abi.CTLTYPE_STRUCT, abi.CTLTYPE_BOOL)
	if s.oneIn(40) {
		t = abi.Type(s.rng.IntN(abi.SYSCTL_TYPEMASK + 1))
	}
	const rw = abi.CTLFLAG_READWRITE
	flags := pick(s, rw, rw, rw, rw, 0, abi.Flags(s.rng.Uint32())&rw)
	for _, flag := range []abi.Flags{abi.CTLFLAG_ANYWRITE, abi.CTLFLAG_PRIVATE, abi.CTLFLAG_HEX, abi.CTLFLAG_HIDDEN} {
		if s.oneIn(7) {
			flags |= flag
		}
	}
	if s.oneIn(15) {
		flags |= 1 << s.rng.IntN(24)
	}
	rec := abi.Node{Flags: abi.MakeFlags(t, flags), Num: s.number(), Name: s.name(parent), Ver: s.version(parent.node.Record().Ver)}
	if s.oneIn(3) || parent == s.root {
		rec.Num = pick[int32](s, abi.CTL_CREATE, abi.CTL_CREATE, abi.CTL_CREATESYM)
	}
	return rec
}

// number favours those that collide with siblings and with the dynamic ones to come.
func (s *Source) number() int32 {
	switch s.rng.IntN(20) {
	case 0:
		return pick(s, math.MaxInt32, math.MinInt32, -s.rng.Int32N(9), s.rng.Int32())
	case 1, 2, 3:
		return s.lastDynamic + 1 + s.rng.Int32N(8)
	}
	return s.rng.Int32N(64)
}

func (s *Source) name(parent *place) string {
	name := fmt.Sprint(pick(s, "n", "n", "N", "_", "-"), s.rng.IntN(40))
	if s.oneIn(12) {
		name = pick(s, "", "9a", "a.b", "a\x00b", "a"+string(s.bytes(1)), strings.Repeat("w", 31), strings.Repeat("w", 32))
	}
	if parent == s.root {
		return s.Scratch + name
	}
	return name
}

// storage gives a record its size and value, and returns what its data pointer points at.
func (s *Source) storage(rec *abi.Node) []byte {
	t := rec.Flags.Type()
	switch {
	case t == abi.CTLTYPE_STRING || t == abi.CTLTYPE_STRUCT:
		rec.Size = uint64(pick(s, 0, 1, 1+s.rng.IntN(16), 1+s.rng.IntN(16), s.rng.IntN(300)))
		if s.oneIn(50) {
			rec.Size = uint64(4000 + s.rng.IntN(5000)) // more than a page
		}
	case s.oneIn(20):
		rec.Size = pick[uint64](s, 1, 4, 8, abi.SizeofNode, math.MaxUint32)
	case s.oneIn(2):
		rec.Size = uint64(t.Size())
	}
	room := max(int(min(rec.Size, maxOwned)), t.Size())
	if s.oneIn(20) {
		rec.Size |= uint64(s.rng.Uint32()) << 32
	}
	switch {
	case t == abi.CTLTYPE_NODE && !s.oneIn(20), s.oneIn(30):
		return nil
	case s.oneIn(10):
		// Steering drops a node at a bad address unless it is read-only.
		rec.Flags = pick(s, rec.Flags&^abi.CTLFLAG_READWRITE, rec.Flags|abi.CTLFLAG_OWNDATA)
		rec.Data, rec.Size = unmapped, pick(s, rec.Size, rec.Size, rec.Size, math.MaxInt32, math.MaxUint32)
		return nil
	case t.Size() != 0 && s.oneIn(2):
		rec.Flags |= abi.CTLFLAG_IMMEDIATE
		rec.Int, rec.Quad, rec.Bool = int32(s.rng.Uint32()), s.rng.Uint64(), pick[uint8](s, 0, 1, 1, 2, 0xff)
		return nil
	}
	rec.Flags |= abi.CTLFLAG_OWNDATA
	switch {
	case s.oneIn(5):
		return nil
	case t == abi.CTLTYPE_STRING:
		return s.text(s.rng.IntN(max(room, 12)))
	}
	return s.bytes(pick(s, room, room, room+3, room/2))
}

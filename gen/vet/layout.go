package vet

import (
	"go/token"
	"go/types"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// A part is a type or a member of one, in Go or in C.
type part struct {
	name         string // a member's; empty for an anonymous one of C's
	path         string // from the struct that is being compared
	offset, size int64
	form         form

	c      btf.Type    // of C's
	goType types.Type  // of Go's
	fields []token.Pos // of Go's: the field's place, after those of the fields around it
}

type form int

const (
	scalar form = iota
	array
	record
	union
	bitFields // all the bytes of neighbouring ones
)

func (p part) end() int64 { return p.offset + p.size }

func (p part) overlaps(q part) bool { return p.offset < q.end() && q.offset < p.end() }

func (p part) contains(q part) bool { return p.offset <= q.offset && q.end() <= p.end() }

func (p part) coincides(q part) bool { return p.offset == q.offset && p.size == q.size }

func join(path, name string) string {
	if path == "" || name == "" {
		return path + name
	}
	return path + "." + name
}

func cPart(t btf.Type) part {
	p := part{size: sizeof(t), c: t}
	switch btf.UnderlyingType(t).(type) {
	case *btf.Array:
		p.form = array
	case *btf.Struct:
		p.form = record
	case *btf.Union:
		p.form = union
	}
	return p
}

// cMembers returns the members of a struct or union. Those of an anonymous struct
// stand in its place.
func (p part) cMembers() []part {
	if p.form != record && p.form != union {
		return nil
	}
	var parts []part
	all, _ := model.Members(p.c)
	for _, m := range all {
		q := cPart(m.Type)
		q.name, q.path, q.offset = m.Name, join(p.path, m.Name), p.offset+int64(m.Offset.Bytes())
		if m.BitfieldSize != 0 {
			q.form, q.size = bitFields, int64(m.Offset%8+m.BitfieldSize+7)/8
		}
		switch last := len(parts) - 1; {
		case q.form == bitFields && last >= 0 && parts[last].form == bitFields:
			parts[last].size = max(parts[last].end(), q.end()) - parts[last].offset
		case q.form == record && m.Name == "":
			parts = append(parts, q.cMembers()...)
		default:
			parts = append(parts, q)
		}
	}
	return parts
}

// within returns p and the members at every depth inside it, outer ones first.
func (p part) within() []part {
	parts := []part{p}
	for i := 0; i < len(parts); i++ {
		parts = append(parts, parts[i].cMembers()...)
	}
	return parts
}

// leaves returns C's members with each struct replaced by its own.
func leaves(parts []part) []part {
	var all []part
	for _, p := range parts {
		if p.form == record {
			all = append(all, leaves(p.cMembers())...)
		} else {
			all = append(all, p)
		}
	}
	return all
}

// naturalAlign returns the alignment of a C type that is not packed, up to limit.
func naturalAlign(t btf.Type, limit int64) int64 {
	if a, ok := btf.UnderlyingType(t).(*btf.Array); ok {
		return naturalAlign(a.Type, limit)
	}
	all, ok := model.Members(t)
	if !ok {
		return min(sizeof(t), limit)
	}
	align := int64(1)
	for _, m := range all {
		align = max(align, naturalAlign(m.Type, limit))
	}
	return align
}

func goPart(t types.Type, sizes types.Sizes) part {
	p := part{size: sizes.Sizeof(t), goType: t}
	switch t.Underlying().(type) {
	case *types.Array:
		p.form = array
	case *types.Struct:
		p.form = record
	}
	return p
}

func (p part) goMembers(sizes types.Sizes) []part {
	s, ok := p.goType.Underlying().(*types.Struct)
	if !ok {
		return nil
	}
	fields := slices.Collect(s.Fields())
	parts := make([]part, len(fields))
	for i, offset := range sizes.Offsetsof(fields) {
		f := fields[i]
		parts[i] = goPart(f.Type(), sizes)
		parts[i].name, parts[i].path, parts[i].offset = f.Name(), join(p.path, f.Name()), p.offset+offset
		parts[i].fields = append(slices.Clip(p.fields), f.Pos())
	}
	return parts
}

// A nature says whether a Go type can be a copy of one of C's.
type nature int

const (
	plain      nature = iota
	goOnly            // it holds a string, a slice, a time or the like
	fromCgo           // a part has a type that only the C compiler knows
	parametric        // its layout depends on a type parameter
)

func natureOf(t types.Type) nature {
	t = types.Unalias(t)
	if _, ok := t.(*types.TypeParam); ok {
		return parametric
	}
	if named, ok := t.(*types.Named); ok && named.Obj().Pkg() != nil && slices.Contains([]string{"time", "sync"}, named.Obj().Pkg().Path()) {
		return goOnly
	}
	switch t := t.Underlying().(type) {
	case *types.Basic:
		if t.Kind() == types.Invalid {
			return fromCgo
		} else if t.Info()&types.IsString == 0 {
			return plain
		}
	case *types.Pointer:
		return plain
	case *types.Array:
		if t.Len() < 0 {
			return fromCgo
		} else if n := natureOf(t.Elem()); t.Len() > 0 || n != goOnly { // [0]func() only forbids ==
			return n
		}
		return plain
	case *types.Struct:
		n := plain
		for f := range t.Fields() {
			n = max(n, natureOf(f.Type()))
		}
		return n
	}
	return goOnly
}

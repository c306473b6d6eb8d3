package vet

import (
	"slices"
	"strings"
)

// A pairing says which field of a Go struct is which member of a C struct.
type pairing struct {
	pairs   []pair
	extra   []part // Go's fields that C has no place for
	missing []part // C's members that Go has no place for
	fields  int    // how many Go has, without padding
}

type pair struct {
	field, member part
	byName        bool
}

// pairMembers pairs fields with members by name, then by place, and last by order.
// A field that stands for bit-fields, for a part of a union or an array, or as
// bytes for several members, has no pair and is no fault.
func (j *judge) pairMembers(goType, cType part) pairing {
	members := cType.cMembers()
	if cType.form == union {
		members = []part{cType}
	}
	m := &matcher{judge: j, members: members, size: cType.size}
	var loose []part
	for _, f := range m.flatten(goType.goMembers(j.sizes)) {
		if !m.pairByName(f) {
			loose = append(loose, f)
		}
	}
	loose = slices.DeleteFunc(loose, m.pairByInnerName)
	loose = slices.DeleteFunc(loose, m.isPadding)
	m.fields = len(m.pairs) + len(loose)
	m.pairByPlace(loose)
	m.findMissing(m.members)
	slices.SortStableFunc(m.pairs, func(a, b pair) int { return int(a.field.offset - b.field.offset) })
	return m.pairing
}

// A matcher is the state of [judge.pairMembers].
type matcher struct {
	*judge
	pairing
	members []part // C's
	size    int64  // C's
	covers  []part // Go's fields that have no pair, and hide the members below them
	cgoPads []part
}

// flatten puts the fields of an inner struct in its place, unless C has it too.
func (m *matcher) flatten(fields []part) []part {
	var flat []part
	for _, f := range fields {
		if f.form == record && f.name != "_" && namesake(f.name, m.members) < 0 && !slices.ContainsFunc(m.members, func(c part) bool {
			return c.form != scalar && c.coincides(f)
		}) {
			flat = append(flat, m.flatten(f.goMembers(m.sizes))...)
		} else {
			flat = append(flat, f)
		}
	}
	return flat
}

// taken reports whether c has a pair, or is inside a member that has.
func (m *matcher) taken(c part) bool {
	return slices.ContainsFunc(m.pairs, func(p pair) bool {
		return p.member.name != "" && (c.path == p.member.path || strings.HasPrefix(c.path, p.member.path+"."))
	})
}

// touched reports whether c, or a member inside it, has a pair.
func (m *matcher) touched(c part) bool {
	return m.taken(c) || slices.ContainsFunc(m.pairs, func(p pair) bool { return p.member.size > 0 && c.contains(p.member) })
}

func (m *matcher) pairByName(f part) bool {
	i := namesake(f.name, m.members)
	// Each author numbers the padding anew.
	if i < 0 || m.taken(m.members[i]) || padName.MatchString(f.name) && !f.coincides(m.members[i]) {
		return false
	}
	c := m.members[i]
	if c.form == union && f.size < c.size { // it may be one of the union's members
		inner := c.within()
		c = inner[max(0, slices.IndexFunc(inner, func(u part) bool { return u.offset == c.offset && u.size == f.size && u.name != "" }))]
	}
	m.pairs = append(m.pairs, pair{f, c, true})
	return true
}

// pairByInnerName pairs a field with a member of an inner struct or union.
func (m *matcher) pairByInnerName(f part) bool {
	for _, outer := range m.members {
		// Data may be the whole of a union, or its bytes, though one member has that name.
		if !m.taken(outer) && (outer.coincides(f) || outer.form == union && outer.contains(f) && f.form != scalar) {
			return false
		}
	}
	var inner []part
	for _, outer := range m.members {
		if !m.taken(outer) {
			inner = append(inner, outer.within()[1:]...)
		}
	}
	i := namesake(f.name, inner)
	if i < 0 || m.taken(inner[i]) || padName.MatchString(f.name) {
		return false
	}
	m.pairs = append(m.pairs, pair{f, inner[i], true})
	return true
}

func (m *matcher) isPadding(f part) bool {
	switch {
	case f.size == 0:
	case strings.Contains(f.name, "_cgo_"):
		m.cgoPads = append(m.cgoPads, f)
	case padName.MatchString(f.name), fillerName.MatchString(f.name) && !m.hasMemberAt(f):
		m.covers = append(m.covers, f)
	default:
		return false
	}
	return true
}

func (m *matcher) hasMemberAt(f part) bool {
	return slices.ContainsFunc(m.members, func(c part) bool { return c.coincides(f) && !m.touched(c) })
}

func (m *matcher) pairByPlace(loose []part) {
	var free []part
	for _, c := range m.members {
		if c.size > 0 && !m.touched(c) && !slices.ContainsFunc(m.covers, func(f part) bool { return f.contains(c) }) {
			free = append(free, c)
		}
	}
	named, covers := m.pairs, m.covers
	misfits := slices.DeleteFunc(slices.Clone(loose), m.place)
	if len(misfits) == 0 {
		return
	}
	// One wrong width moves all that follows, so the order tells more than the place.
	if len(free) == len(loose) {
		m.pairs, m.covers = named, covers
		for i, f := range loose {
			if c := free[i]; c.form == bitFields && f.offset == c.offset && f.size >= c.size {
				m.covers = append(m.covers, f)
			} else {
				m.pairs = append(m.pairs, pair{f, c, false})
			}
		}
		return
	}
	for _, f := range misfits {
		all := leaves(m.members)
		if i := slices.IndexFunc(all, func(c part) bool { return c.overlaps(f) && !m.touched(c) }); i >= 0 {
			m.pairs = append(m.pairs, pair{f, all[i], false})
		} else {
			m.extra = append(m.extra, f)
		}
	}
}

// place reports whether f fits where it lies.
func (m *matcher) place(f part) bool {
	for _, outer := range m.members {
		if !outer.contains(f) && (outer.size > 0 || outer.offset != f.offset) {
			continue
		}
		for _, c := range outer.within() {
			flexible := c.size == 0 && c.offset == f.offset && f.form == array && f.end() >= m.size
			if (c.coincides(f) && c.form != bitFields || flexible) && !m.touched(c) {
				m.pairs = append(m.pairs, pair{f, c, false})
				return true
			}
		}
	}
	fits := f.end() <= m.size
	for _, c := range leaves(m.members) {
		if c.overlaps(f) {
			piece := c.form != scalar && c.contains(f)
			whole := f.contains(c) && (f.form != scalar || c.form == bitFields)
			fits = fits && !m.taken(c) && (piece || whole)
		}
	}
	if fits {
		m.covers = append(m.covers, f)
	}
	return fits
}

func (m *matcher) findMissing(members []part) {
	for _, c := range members {
		hidden := slices.ContainsFunc(m.covers, c.overlaps)
		// cgo -godefs pads over a member only if Go cannot hold it.
		if slices.ContainsFunc(m.cgoPads, c.overlaps) {
			align := naturalAlign(c.c, m.wordSize())
			hidden = hidden || c.form == bitFields || c.offset%align != 0 || m.size%align != 0
		}
		switch {
		case c.size == 0, m.taken(c), fillerName.MatchString(c.name):
		case c.form == record && (hidden || m.touched(c)):
			m.findMissing(c.cMembers())
		case !hidden && !m.touched(c):
			m.missing = append(m.missing, c)
		}
	}
}

package vet

import (
	"cmp"
	"fmt"
	"go/types"
	"slices"
	"strconv"

	"github.com/cilium/ebpf/btf"
)

// judgeTypes matches all types before it compares any, so that a struct inside
// another is compared only once.
func (j *judge) judgeTypes() {
	j.copies = make(map[types.Type]string)
	matched := make(map[*declaration]string)
	// An alias comes last, since it adds nothing if what it stands for is matched.
	for _, aliases := range []bool{false, true} {
		for _, d := range j.typeDecls {
			if d.Object.(*types.TypeName).IsAlias() != aliases {
				continue
			}
			if t := types.Unalias(d.Type()); j.copies[t] == "" || d.stated != nil {
				matched[d] = j.matchType(d)
				j.copies[t] = cmp.Or(j.copies[t], matched[d])
			}
		}
	}
	for _, d := range j.typeDecls {
		if cName := matched[d]; cName != "" {
			j.compareType(d, cName)
		}
	}
}

// matchType returns the C type that d copies, or "".
func (j *judge) matchType(d *declaration) string {
	s, isStruct := d.Type().Underlying().(*types.Struct)
	nature := natureOf(d.Type())
	if d.stated == nil && (!isStruct || s.NumFields() == 0 || nature == goOnly) || d.stated != nil && d.stated.name == "" {
		return ""
	}
	if d.stated != nil && j.types[d.stated.name] == nil {
		j.absent(d)
		return ""
	}
	j.found(d)
	switch {
	case nature == parametric:
		j.unmatched(d, "its layout depends on a type parameter")
	case nature == fromCgo:
		j.unmatched(d, "cgo gives it its layout")
	case j.sizes.Sizeof(d.Type()) < 0:
		j.unmatched(d, "it is too large for this port")
	case d.stated != nil:
		return d.stated.name
	default:
		return j.matchStructByName(d, s)
	}
	return ""
}

func (j *judge) matchStructByName(d *declaration, s *types.Struct) string {
	names := j.typesNamed(d.Name())
	if len(names) == 0 {
		j.unmatched(d, "C has no struct of this name")
		return ""
	}
	if slices.ContainsFunc(slices.Collect(s.Fields()), func(f *types.Var) bool { return j.wraps(d, f, names[0]) }) {
		return ""
	}
	var best fit
	for _, name := range names {
		if f := j.fit(d, name); f.certain && (best.name == "" || f.faults < best.faults) {
			best = f
		}
	}
	tagged := false
	for i := range s.NumFields() {
		tagged = tagged || s.Tag(i) != ""
	}
	switch {
	case best.name == "":
		j.unmatched(d, "shares its name with C's %s, but too few of its members' names", names[0])
	case tagged:
		j.unmatched(d, "shares its name with C's %s, but its tags show that it is encoded field by field", best.name)
	default:
		return best.name
	}
	return ""
}

// wraps reports whether d holds a copy of a C struct in the field f, beside other
// things, as syscall's SockaddrInet4 holds a RawSockaddrInet4.
func (j *judge) wraps(d *declaration, f *types.Var, cName string) bool {
	named, ok := types.Unalias(f.Type()).(*types.Named)
	return ok && goPart(named, j.sizes).form == record && slices.Contains(j.typesNamed(named.Obj().Name()), cName) &&
		j.sizes.Sizeof(named) != j.sizes.Sizeof(d.Type())
}

// A fit says how like a C struct a Go struct is.
type fit struct {
	name    string
	certain bool
	faults  int
}

// fit is certain if the layouts are the same; if most members on each side have
// their namesake on the other; or if Go's are the first three or more of C's.
func (j *judge) fit(d *declaration, cName string) fit {
	goType, cType := goPart(d.Type(), j.sizes), cPart(j.types[cName])
	p := j.pairMembers(goType, cType)
	f := fit{name: cName, faults: len(p.extra) + len(p.missing)}
	if goType.size != cType.size {
		f.faults++
	}
	var named []part
	for _, pair := range p.pairs {
		if !pair.field.coincides(pair.member) {
			f.faults++
		}
		if pair.byName {
			named = append(named, pair.member)
		}
	}
	members, covered, leading := 0, 0, 0
	for _, m := range cType.cMembers() {
		if fillerName.MatchString(m.name) || m.size == 0 {
			continue
		}
		members++
		if slices.ContainsFunc(named, m.contains) {
			if covered++; covered == members {
				leading++
			}
		}
	}
	mostly := 2*len(named) > p.fields && 2*covered > members
	f.certain = f.faults == 0 && len(p.pairs) > 0 || mostly || leading >= 3 && leading == p.fields
	return f
}

func (j *judge) compareType(d *declaration, cName string) {
	goType, cType := goPart(d.Type(), j.sizes), cPart(j.types[cName])
	if goType.form == record {
		j.count(d, structKind)
	} else {
		j.count(d, otherKind)
	}
	c := measured(Size, "", goType.size, cName, cType.size, "sizeof("+cName+")")
	if fields := goType.goMembers(j.sizes); goType.size > cType.size && len(fields) > 0 && fields[len(fields)-1].size == 0 {
		c.Text += "; Go pads a struct that ends in an empty field"
	}
	j.record(d, c, goType.size == cType.size)
	j.compareMembers(d, goType, cType, cName)
}

func measured(aspect Aspect, path string, got int64, cName string, want int64, expr string) Comparison {
	c := Comparison{Aspect: aspect, Expr: expr, Go: strconv.FormatInt(got, 10), C: strconv.FormatInt(want, 10)}
	c.Text = fmt.Sprintf("%s is %d, C's %s has %d", aspect, got, cName, want)
	if path != "" {
		c.Name = "." + path
	}
	return c
}

// compareMembers compares what is inside two structs, counting offsets from their
// starts. cExpr is C's type as an expression can name it.
func (j *judge) compareMembers(d *declaration, goType, cType part, cExpr string) {
	if goType.form != record || cType.form != record && cType.form != union {
		return
	}
	goType.offset, cType.offset, cType.path = 0, 0, ""
	p := j.pairMembers(goType, cType)
	for _, pair := range p.pairs {
		j.comparePair(d, pair, cExpr)
	}
	for _, f := range p.extra {
		c := Comparison{Aspect: Extra, Go: fmt.Sprint(f.offset)}
		c.Name, c.Text = "."+f.path, fmt.Sprintf("offset is %d, C has no such member", f.offset)
		j.record(d, c, false, f.fields...)
	}
	for _, m := range p.missing {
		c := Comparison{Aspect: Missing, C: fmt.Sprint(m.offset)}
		if m.form != bitFields && m.name != "" {
			c.Expr = fmt.Sprintf("offsetof(%s, %s)", cExpr, m.path)
		}
		if goType.path != "" {
			c.Name = "." + goType.path
		}
		c.Text = fmt.Sprintf("has no field for C's %s, at offset %d with width %d", m.label(), m.offset, m.size)
		j.record(d, c, false, goType.fields...)
	}
}

func (p part) label() string {
	if p.name == "" {
		return "anonymous union"
	}
	return p.path
}

func (j *judge) comparePair(d *declaration, pair pair, cExpr string) {
	f, m := pair.field, pair.member
	offsetExpr, memberExpr := fmt.Sprintf("offsetof(%s, %s)", cExpr, m.path), fmt.Sprintf("((%s *)0)->%s", cExpr, m.path)
	widthExpr := "sizeof(" + memberExpr + ")"
	if m.form == bitFields || m.name == "" { // C cannot ask about these
		offsetExpr, widthExpr = "", ""
	}
	j.record(d, measured(Offset, f.path, f.offset, m.label(), m.offset, offsetExpr), f.offset == m.offset, f.fields...)
	if m.size == 0 { // a flexible array is as long as its user makes it
		return
	}
	j.record(d, measured(Width, f.path, f.size, m.label(), m.size, widthExpr), f.size == m.size, f.fields...)
	if d.file.generated && !pair.byName && m.form != bitFields && m.name != "" && !abbreviates(f.name, m.name) {
		c := Comparison{Aspect: Name, Go: f.name, C: m.name}
		c.Name, c.Text = "."+f.path, fmt.Sprintf("name is %s, C has %s there", f.name, m.name)
		j.record(d, c, false, f.fields...)
	}
	for f.form == array && m.form == array {
		goArray, cArray := f.goType.Underlying().(*types.Array), btf.UnderlyingType(m.c).(*btf.Array)
		element := goPart(goArray.Elem(), j.sizes)
		element.path, element.fields = f.path+"[0]", f.fields
		f, m, memberExpr = element, cPart(cArray.Type), memberExpr+"[0]"
	}
	// A type that is compared where it is declared is not compared again.
	if own := j.types[j.copies[types.Unalias(f.goType)]]; m.form == record && (own == nil || btf.UnderlyingType(own) != btf.UnderlyingType(m.c)) {
		j.compareMembers(d, f, m, "__typeof__("+memberExpr+")")
	}
}

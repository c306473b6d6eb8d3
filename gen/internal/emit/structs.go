package emit

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
)

// methods is formatted with the Go type, its layout and the C name.
const methods = `// Size returns sizeof(struct %[3]s) on p, or 0 if p has no such struct.
func (x *%[1]s) Size(p Port) int { return int(%[2]s.on(p).size) }

// Decode fills x from the first Size(p) bytes of b.
func (x *%[1]s) Decode(p Port, b []byte) error {
	c, err := %[2]s.coder(p, b, decoding)
	if err == nil {
		x.code(&c)
	}
	return err
}

// Encode writes x to the first Size(p) bytes of b.
func (x *%[1]s) Encode(p Port, b []byte) error {
	c, err := %[2]s.coder(p, b, encoding)
	if err != nil {
		return err
	}
	x.code(&c)
	return %[2]s.check(p, c.lost)
}
`

func layoutName(cName string) string { return "layout" + typeName(cName) }

func (ps ports) emitStructs(f *file) error {
	for _, spec := range structs {
		_, r, err := ps.records(spec)
		if err != nil {
			return err
		}
		name := typeName(spec.name)
		f.line("// %s is struct %s, %s.\ntype %[1]s struct {", name, spec.name, spec.doc)
		for _, m := range r.fields {
			f.line("%s %v `c:%q` %s", m.name, m.kind, m.cName, comment(m.comment))
		}
		f.line("}\n")
		f.line(methods, name, layoutName(spec.name), spec.name)
		if r.tail != nil {
			f.line("// %sOffset returns where %s starts on p. It runs on past the struct's end.", r.tail.name, r.tail.cName)
			f.line("func (x *%s) %sOffset(p Port) int { return int(%s.on(p).tail) }\n", name, r.tail.name, layoutName(spec.name))
		}
		f.line("func (x *%s) code(c *coder) {", name)
		for _, m := range r.fields {
			f.line("%s", m.statement())
		}
		f.line("}\n")
	}
	return nil
}

func comment(text string) string {
	if text == "" {
		return ""
	}
	return "// " + text
}

// statement moves the field between x and the coder, in either direction.
func (m field) statement() string {
	call := func(operand string) string {
		if m.coder == "" {
			return operand + ".code(c)"
		}
		return m.coder + "(c, &" + operand + ")"
	}
	operand := "x." + m.name
	switch {
	case m.base == "byte":
		return m.coder + "(c, " + operand + "[:])"
	case m.count >= 0:
		return "for i := range " + operand + " {\n" + call(operand+"[i]") + "\n}"
	}
	return call(operand)
}

func (ps ports) emitLayouts(f *file) error {
	for _, spec := range structs {
		each, _, err := ps.records(spec)
		if err != nil {
			return err
		}
		if err := ps.emitLayout(f, spec.name, each); err != nil {
			return err
		}
	}
	return nil
}

// emitLayout writes each distinct layout once, with an index for each port.
func (ps ports) emitLayout(f *file, cName string, each []*record) error {
	var forms []*record
	var index []string
	for i, r := range each {
		if r == nil {
			continue
		}
		if r.size > math.MaxUint16 {
			return fmt.Errorf("struct %s is too large for 16-bit offsets", cName)
		}
		at := slices.IndexFunc(forms, func(other *record) bool { return reflect.DeepEqual(r, other) })
		if at < 0 {
			at, forms = len(forms), append(forms, r)
		}
		index = append(index, fmt.Sprintf("%s: %d", portName(ps[i]), at+1))
	}
	f.line("var %s = layout{%q, [portSlots]uint8{%s}, []form{{}, {", layoutName(cName), cName, strings.Join(index, ", "))
	for i, r := range forms {
		if i > 0 {
			f.line("}, {")
		}
		emitForm(f, r)
	}
	f.line("}}}\n")
	return nil
}

func emitForm(f *file, r *record) {
	f.line("size: %d,", r.size)
	if r.tail != nil {
		f.line("tail: %d,", r.tail.offset)
	}
	var slots []string
	for _, s := range r.slots() {
		slots = append(slots, pair(s.offset, s.size))
	}
	f.line("slots: []slot{")
	f.list(slots, 12)
	f.line("},")
}

func pair(a, b int64) string { return fmt.Sprintf("{%d, %d}", a, b) }

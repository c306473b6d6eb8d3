package emit

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// A record is a struct as Go will see it, on one port.
type record struct {
	size   int64
	fields []field
	tail   *field // where variable data starts, if any
}

// A field is one field of the Go struct.
type field struct {
	name, cName, comment string
	kind
	offset int64
	slots  []slot // one for each integer or run of bytes in it
}

// A kind is a field's Go type, and how it is coded.
type kind struct {
	coder string // a function of abi, or empty for a nested struct
	base  string // "int", "uint", "byte" or a struct's name
	bits  int64  // of an integer
	count int64  // of an array, else -1
}

type slot struct{ offset, size int64 }

func (k kind) String() string {
	s := k.base
	if k.bits != 0 {
		s += fmt.Sprint(k.bits)
	}
	if k.count >= 0 {
		s = fmt.Sprintf("[%d]%s", k.count, s)
	}
	return s
}

func findSpec(name string) (structSpec, bool) {
	i := slices.IndexFunc(structs, func(s structSpec) bool { return s.name == name })
	if i < 0 {
		return structSpec{}, false
	}
	return structs[i], true
}

// record applies the spec to a struct that starts at offset.
func (spec structSpec) record(s *btf.Struct, offset int64) (*record, error) {
	for name := range spec.edits {
		if !slices.ContainsFunc(s.Members, func(m btf.Member) bool { return m.Name == name }) {
			return nil, fmt.Errorf("struct %s has no %s to edit", s.Name, name)
		}
	}
	r := &record{size: int64(s.Size)}
	for _, m := range s.Members {
		if err := r.add(m, spec.prefix, spec.edits[m.Name], offset); err != nil {
			return nil, fmt.Errorf("%s.%s: %w", s.Name, m.Name, err)
		}
	}
	return r, nil
}

func (r *record) add(m btf.Member, prefix string, e edit, base int64) (err error) {
	f := field{cName: m.Name, comment: e.comment, offset: base + int64(m.Offset.Bytes())}
	switch {
	case e.padding, strings.HasPrefix(m.Name, "_") && e.rename == "":
		return nil
	case m.BitfieldSize != 0:
		return errors.New("a bit-field has no Go form")
	case e.inline != "":
		return r.inline(m.Type, e.inline, f.offset)
	case e.rename != "":
		f.name = e.rename
	default:
		if f.name, err = fieldName(m.Name, prefix); err != nil {
			return err
		}
	}
	if f.kind, f.slots, err = classify(m.Type, e, f.offset); err != nil {
		return err
	}
	if e.tail {
		r.tail = &f
	}
	if f.count != 0 {
		r.fields = append(r.fields, f)
	}
	return nil
}

func (r *record) inline(t btf.Type, prefix string, offset int64) error {
	s, ok := btf.UnderlyingType(t).(*btf.Struct)
	if !ok {
		return errors.New("only a struct can be inlined")
	}
	for _, m := range s.Members {
		if err := r.add(m, prefix, edit{}, offset); err != nil {
			return fmt.Errorf("%s: %w", m.Name, err)
		}
	}
	return nil
}

// classify returns the Go form of a C type and the slots that it fills.
func classify(t btf.Type, e edit, offset int64) (kind, []slot, error) {
	n, err := btf.Sizeof(t)
	if err != nil {
		return kind{}, nil, err
	}
	size := int64(n)
	t = btf.UnderlyingType(t)
	if e.bytes || isBytes(t) {
		return kind{coder: "codeBytes", base: "byte", count: size}, []slot{{offset, size}}, nil
	}
	switch t := t.(type) {
	case *btf.Int:
		k := kind{coder: "codeUint", base: "uint", bits: 8 * size, count: -1}
		if e.network {
			k.coder = "codeNetwork"
		} else if t.Encoding == btf.Signed {
			k.coder, k.base = "codeInt", "int"
		}
		return k, []slot{{offset, size}}, nil
	case *btf.Array:
		return classifyArray(t, e, offset, size)
	case *btf.Struct:
		return classifyStruct(t, e, offset)
	}
	return kind{}, nil, fmt.Errorf("%v has no Go form", t)
}

// isBytes reports whether t is a union, which only its reader can interpret,
// or an array of bytes.
func isBytes(t btf.Type) bool {
	if a, ok := t.(*btf.Array); ok {
		elem, ok := btf.UnderlyingType(a.Type).(*btf.Int)
		return ok && elem.Size == 1
	}
	_, ok := t.(*btf.Union)
	return ok
}

func classifyArray(t *btf.Array, e edit, offset, size int64) (k kind, all []slot, err error) {
	count := int64(t.Nelems)
	for i := range count {
		var slots []slot
		if k, slots, err = classify(t.Type, e, offset+i*size/count); err != nil {
			return kind{}, nil, err
		}
		if k.count >= 0 {
			return kind{}, nil, errors.New("an array of arrays has no Go form")
		}
		all = append(all, slots...)
	}
	k.count = count
	return k, all, nil
}

func classifyStruct(t *btf.Struct, e edit, offset int64) (kind, []slot, error) {
	spec, ok := findSpec(t.Name)
	if !ok && len(t.Members) == 1 { // a wrapper, such as ki_sigset_t
		return classify(t.Members[0].Type, e, offset+int64(t.Members[0].Offset.Bytes()))
	}
	if !ok {
		return kind{}, nil, fmt.Errorf("struct %s has no Go type", t.Name)
	}
	r, err := spec.record(t, offset)
	if err != nil {
		return kind{}, nil, err
	}
	return kind{base: typeName(t.Name), count: -1}, r.slots(), nil
}

func (r *record) slots() []slot {
	var all []slot
	for _, f := range r.fields {
		all = append(all, f.slots...)
	}
	return all
}

// records returns the struct on each port, nil where it has none, and the
// fields of the one Go type that holds them all.
func (ps ports) records(spec structSpec) (each []*record, merged *record, err error) {
	each = make([]*record, len(ps))
	for i, a := range ps {
		s := a.Struct(spec.name)
		if s == nil {
			continue
		}
		if each[i], err = spec.record(s, 0); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", a.Port, err)
		}
		if merged == nil {
			merged = &record{fields: slices.Clone(each[i].fields), tail: each[i].tail}
		}
		if err := merged.widen(each[i], a); err != nil {
			return nil, nil, fmt.Errorf("struct %s: %w", spec.name, err)
		}
	}
	if merged == nil {
		return nil, nil, fmt.Errorf("no port has struct %s", spec.name)
	}
	return each, merged, nil
}

// widen makes r's integers wide enough for other's. Nothing else may differ.
func (r *record) widen(other *record, a *model.ABI) error {
	if len(r.fields) != len(other.fields) {
		return fmt.Errorf("%s has other members than the ports before it", a.Port)
	}
	for i, theirs := range other.fields {
		ours := &r.fields[i]
		ours.bits = max(ours.bits, theirs.bits)
		if theirs.bits = ours.bits; ours.cName != theirs.cName || ours.kind != theirs.kind {
			return fmt.Errorf("%s is %s %v on %s, but %s %v before", ours.name, theirs.cName, theirs.kind, a.Port, ours.cName, ours.kind)
		}
	}
	return nil
}

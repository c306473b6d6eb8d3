package model

import (
	"errors"
	"fmt"

	"github.com/cilium/ebpf/btf"
)

// A Field is a member of a struct, at any depth. A bit-field has the offset and
// size of the bytes that it touches.
type Field struct {
	Path         string // as in C: "ifm_data.ifi_mtu", "dl_biosdisks[0].bi_dev"
	Offset, Size int64  // in bytes, from the start of the outermost struct
	Type         string // as declared: "pid_t", "char[24]"
	Shape        string // what the bytes mean, whatever the type is called: "int32", "char[24]"
}

// Datum ends the path of a pointer or size in one of sysctlnode's 8-byte slots.
const Datum = ".__sysc_ustr.__sysc_sdatum"

// Bounds on hostile BTF, whose types may form cycles or fan out.
const (
	maxDepth = 32
	maxSteps = 1 << 17
	maxPath  = 512
)

// Fields flattens s to its integers and arrays of integers, in order of
// declaration. An array of structs is listed itself, and then by its first
// element. s must have passed [Check].
func Fields(s *btf.Struct) []Field {
	var f flattener
	if err := f.add("", 0, s, 0); err != nil {
		return nil
	}
	return f.fields
}

// Check returns an error if [Fields] cannot flatten one of the structs.
func Check(structs []*btf.Struct) error {
	var f flattener
	for _, s := range structs {
		f.fields = f.fields[:0]
		if err := f.add("", 0, s, 0); err != nil {
			return fmt.Errorf("struct %s: %w", s.Name, err)
		}
	}
	return nil
}

type flattener struct {
	fields []Field
	steps  int
}

func (f *flattener) add(path string, offset int64, t btf.Type, depth int) error {
	if f.steps++; depth > maxDepth || f.steps > maxSteps || len(path) > maxPath {
		return errors.New("too large or too deeply nested")
	}
	if members, ok := Members(t); ok {
		return f.addMembers(path, offset, members, depth)
	}
	size, err := btf.Sizeof(t)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	f.fields = append(f.fields, Field{path, offset, int64(size), typeName(t, 0), shape(t, 0)})
	if a, ok := btf.UnderlyingType(t).(*btf.Array); ok {
		if _, ok := Members(a.Type); ok {
			return f.add(path+"[0]", offset, a.Type, depth+1)
		}
	}
	return nil
}

func (f *flattener) addMembers(path string, offset int64, members []btf.Member, depth int) error {
	for _, m := range members {
		sub := path + "." + m.Name
		if path == "" || m.Name == "" {
			sub = path + m.Name
		}
		if err := f.add(sub, offset+int64(m.Offset.Bytes()), m.Type, depth+1); err != nil {
			return err
		}
		if m.BitfieldSize != 0 && len(f.fields) > 0 {
			last := &f.fields[len(f.fields)-1]
			last.Size = int64(m.Offset%8+m.BitfieldSize+7) / 8
			last.Type += fmt.Sprintf(":%d", m.BitfieldSize)
			last.Shape += fmt.Sprintf(":%d at bit %d", m.BitfieldSize, m.Offset%8)
		}
	}
	return nil
}

// Members returns the members of a struct or union, behind any typedefs.
func Members(t btf.Type) ([]btf.Member, bool) {
	switch t := btf.UnderlyingType(t).(type) {
	case *btf.Struct:
		return t.Members, true
	case *btf.Union:
		return t.Members, true
	}
	return nil, false
}

func typeName(t btf.Type, depth int) string {
	switch t := t.(type) {
	case *btf.Array:
		if depth < maxDepth {
			return fmt.Sprintf("%s[%d]", typeName(t.Type, depth+1), t.Nelems)
		}
	case *btf.Struct:
		return "struct " + t.Name
	case *btf.Union:
		return "union " + t.Name
	}
	return t.TypeName()
}

func shape(t btf.Type, depth int) string {
	switch t := btf.UnderlyingType(t).(type) {
	case *btf.Array:
		if depth < maxDepth {
			return fmt.Sprintf("%s[%d]", shape(t.Type, depth+1), t.Nelems)
		}
	case *btf.Float:
		return fmt.Sprintf("float%d", 8*t.Size)
	case *btf.Int:
		switch t.Encoding {
		case btf.Char:
			return "char"
		case btf.Bool:
			return "bool"
		case btf.Signed:
			return fmt.Sprintf("int%d", 8*t.Size)
		}
		return fmt.Sprintf("uint%d", 8*t.Size)
	}
	return "struct"
}

package probe

import (
	"debug/dwarf"
	"fmt"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// readTypes adds the wanted structs, with those inside them, and the wanted
// enumerators to a.
func readTypes(data *dwarf.Data, a *model.ABI) error {
	probed, err := probedTypes(data)
	if err != nil {
		return err
	}
	c := newConverter(a.Facts.LongSize)
	for _, h := range headersOf(a.Port) {
		for _, name := range h.structs {
			if s, ok := probed[name].(*dwarf.StructType); ok && !s.Incomplete {
				if _, err := c.convert(s); err != nil {
					return fmt.Errorf("struct %s: %w", name, err)
				}
			}
		}
		for _, name := range h.enums {
			if e, ok := probed[name].(*dwarf.EnumType); ok {
				addEnumerators(a, h.name, e)
			}
		}
	}
	a.Structs = slices.SortedStableFunc(slices.Values(c.named), func(a, b *btf.Struct) int { return strings.Compare(a.Name, b.Name) })
	return model.Check(a.Structs)
}

// probedTypes returns, for each variable probe_NAME, the type it points at.
func probedTypes(data *dwarf.Data) (map[string]dwarf.Type, error) {
	types := make(map[string]dwarf.Type)
	for r := data.Reader(); ; {
		e, err := r.Next()
		if e == nil {
			return types, err
		}
		name, _ := e.Val(dwarf.AttrName).(string)
		name, ours := strings.CutPrefix(name, "probe_")
		offset, typed := e.Val(dwarf.AttrType).(dwarf.Offset)
		if e.Tag != dwarf.TagVariable || !ours || !typed {
			continue
		}
		t, err := data.Type(offset)
		if err != nil {
			return nil, err
		}
		if p, ok := t.(*dwarf.PtrType); ok {
			types[name] = p.Type
		}
	}
}

func addEnumerators(a *model.ABI, header string, e *dwarf.EnumType) {
	h := &a.Headers[slices.IndexFunc(a.Headers, func(h model.Header) bool { return h.Name == header })]
	for _, v := range e.Val {
		h.Constants = append(h.Constants, enumerator(v))
	}
}

func enumerator(v *dwarf.EnumValue) model.Constant {
	return model.Constant{Name: v.Name, Value: model.Value{Bits: uint64(v.Val), Negative: v.Val < 0}}
}

// A converter turns DWARF types into BTF.
type converter struct {
	pointerSize uint32
	done        map[dwarf.Type]btf.Type
	named       []*btf.Struct
}

func newConverter(pointerSize uint64) *converter {
	return &converter{pointerSize: uint32(pointerSize), done: make(map[dwarf.Type]btf.Type)}
}

func (c *converter) convert(t dwarf.Type) (btf.Type, error) {
	if out, ok := c.done[t]; ok {
		return out, nil
	}
	out, err := c.build(t)
	if err != nil {
		return nil, err
	}
	c.done[t] = out
	if s, ok := out.(*btf.Struct); ok && s.Name != "" && !slices.Contains(c.named, s) {
		c.named = append(c.named, s)
	}
	return out, nil
}

func (c *converter) build(t dwarf.Type) (btf.Type, error) {
	switch t := t.(type) {
	case *dwarf.StructType:
		return c.composite(t)
	case *dwarf.QualType:
		return c.convert(t.Type)
	case *dwarf.TypedefType:
		inner, err := c.convert(t.Type)
		return &btf.Typedef{Name: t.Name, Type: inner}, err
	case *dwarf.ArrayType:
		elem, err := c.convert(t.Type)
		index := &btf.Int{Name: "index", Size: 4}
		return &btf.Array{Index: index, Type: elem, Nelems: uint32(max(t.Count, 0))}, err
	case *dwarf.PtrType:
		// BTF has no pointer width, and its readers assume 8 bytes.
		return &btf.Int{Name: "pointer", Size: c.pointerSize}, nil
	case *dwarf.FloatType:
		return &btf.Float{Name: t.Name, Size: uint32(t.ByteSize)}, nil
	}
	return integer(t)
}

func integer(t dwarf.Type) (btf.Type, error) {
	out := &btf.Int{Name: t.String(), Size: uint32(t.Size())}
	switch t := t.(type) {
	case *dwarf.IntType, *dwarf.CharType:
		out.Encoding = btf.Signed
	case *dwarf.UintType, *dwarf.UcharType:
	case *dwarf.BoolType:
		out.Encoding = btf.Bool
	case *dwarf.EnumType:
		out.Name = "enum " + t.EnumName
	default:
		return nil, fmt.Errorf("type %v is not supported", t)
	}
	if out.Name == "char" { // signed on some ports, unsigned on others, text on all
		out.Encoding = btf.Char
	}
	return out, nil
}

func (c *converter) composite(t *dwarf.StructType) (btf.Type, error) {
	if t.Incomplete {
		return nil, fmt.Errorf("%v has no definition", t)
	}
	var members []btf.Member
	for _, f := range t.Field {
		inner, err := c.convert(f.Type)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.Name, err)
		}
		offset := btf.Bits(8*f.ByteOffset + f.DataBitOffset)
		members = append(members, btf.Member{Name: f.Name, Type: inner, Offset: offset, BitfieldSize: btf.Bits(f.BitSize)})
	}
	if t.Kind == "union" {
		return &btf.Union{Name: t.StructName, Size: uint32(t.ByteSize), Members: members}, nil
	}
	return &btf.Struct{Name: t.StructName, Size: uint32(t.ByteSize), Members: members}, nil
}

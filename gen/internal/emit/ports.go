package emit

import "github.com/nbsysctl/nbsysctl/gen/internal/model"

func (ps ports) emitPorts(f *file) error {
	f.line("// The ports.\nconst (")
	for i, a := range ps {
		f.line("%s Port = %d", portName(a), i+1)
	}
	f.line(")\n\n// portSlots is the length of a table indexed by Port; entry 0 is unused.\nconst portSlots = %d\n", len(ps)+1)
	f.line("var portFacts = [portSlots]facts{")
	for _, a := range ps {
		p, err := model.FindPort(a.Port)
		if err != nil {
			return err
		}
		f.line("%s: {name: %q, goarch: %q, bigEndian: %t, longSize: %d, int64Align: %d},",
			portName(a), p.Name, p.GOARCH, a.Facts.BigEndian != 0, a.Facts.LongSize, a.Facts.Int64Align)
	}
	f.line("}\n")
	return ps.emitShared(f, []sharedConstant{
		{"majorMask", "the bits of a dev_t that major() reads", func(a *model.ABI) int64 { return int64(a.Facts.MajorMask) }},
		{"minorMask", "the bits of a dev_t that minor() reads", func(a *model.ABI) int64 { return int64(a.Facts.MinorMask) }},
		{"routeAlign", "what RT_ROUNDUP rounds to", func(a *model.ABI) int64 { return int64(a.Facts.RouteAlign) }},
	})
}

// emitTestData gives abi's tests the compiler's results and every struct,
// since abi cannot import gen.
func (ps ports) emitTestData(f *file) error {
	f.line("// nextDescr holds pairs of a descr_len and how far the C macro NEXT_DESCR moved.")
	f.line("var nextDescr = map[Port][][2]int{")
	for _, a := range ps {
		f.line("%s: {", portName(a))
		var pairs []string
		for _, s := range a.Strides {
			pairs = append(pairs, pair(int64(s.Len), int64(s.Bytes)))
		}
		f.list(pairs, 12)
		f.line("},")
	}
	f.line("}\n\nvar records = map[string]func() record{")
	for _, s := range structs {
		f.line("%q: func() record { return new(%s) },", s.name, typeName(s.name))
	}
	f.line("}")
	return nil
}

package emit

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// common returns the constants that every port has, with one value.
func (ps ports) common() map[string]model.Value {
	common := ps[0].Constants()
	for _, a := range ps[1:] {
		values := a.Constants()
		maps.DeleteFunc(common, func(name string, v model.Value) bool {
			w, ok := values[name]
			return !ok || !v.Equal(w)
		})
	}
	return common
}

// constantType is the Go type of a constant; most have none.
func constantType(c model.Constant) string {
	switch {
	case c.Text != "":
		return "Errno"
	case strings.HasPrefix(c.Name, "CTLTYPE_"):
		return "Type"
	case strings.HasPrefix(c.Name, "CTLFLAG_"), strings.HasPrefix(c.Name, "SYSCTL_VERS"):
		return "Flags"
	}
	return ""
}

func (ps ports) emitConstants(f *file) error {
	common := ps.common()
	for _, h := range ps[0].Headers {
		// One block a type, so that go doc lists each with its type.
		for _, typ := range []string{"Type", "Flags", "Errno", ""} {
			var block []string
			for _, c := range h.Constants {
				if _, ok := common[c.Name]; ok && constantType(c) == typ {
					block = append(block, declaration(c))
				}
			}
			if block != nil {
				f.line("// From %s.\nconst (\n%s\n)\n", ps.cite(h.Name), strings.Join(block, "\n"))
			}
		}
	}
	f.line("// Constants that NetBSD %s does not show to programs.\nconst (", ps.release())
	for _, c := range ps[0].Stated {
		origin := "for the kernel alone"
		if c.Since != 0 {
			origin = "of NetBSD " + (&model.Facts{Version: c.Since}).Release()
		}
		f.line("%s = %v // in <%s> %s", c.Name, c.Value, c.Header, origin)
	}
	f.line(")\n")
	ps.emitNames(f, "typeNames", "Type", "CTLTYPE_")
	ps.emitNames(f, "flagNames", "Flags", "CTLFLAG_")
	return nil
}

func declaration(c model.Constant) string {
	s := fmt.Sprintf("%s %s = %v", c.Name, constantType(c), c.Value)
	if c.Text != "" {
		s += " // " + c.Text
	}
	return s
}

// emitNames writes the lower-case names of a family of constants, by value.
func (ps ports) emitNames(f *file, table, typ, prefix string) {
	common := ps.common()
	maps.DeleteFunc(common, func(name string, _ model.Value) bool { return !strings.HasPrefix(name, prefix) })
	names := slices.Sorted(maps.Keys(common))
	slices.SortStableFunc(names, func(a, b string) int { return int(common[a].Bits) - int(common[b].Bits) })
	f.line("var %s = [...]struct {\nvalue %s\nname string\n}{", table, typ)
	for _, name := range names {
		f.line("{%s, %q},", name, strings.ToLower(strings.TrimPrefix(name, prefix)))
	}
	f.line("}\n")
}

func (ps ports) emitLookup(f *file) error {
	common := ps.common()
	f.line("// commonConstants is sorted by name.\nvar commonConstants = [...]constant{")
	f.list(lookupEntries(common), 4)
	f.line("}\n\n// portConstants holds the rest, sorted by name.\nvar portConstants = [portSlots][]constant{")
	for _, a := range ps {
		own := a.Constants()
		maps.DeleteFunc(own, func(name string, _ model.Value) bool { _, ok := common[name]; return ok })
		f.line("%s: { // <machine/cpu.h> %s", portName(a), a.Header("machine/cpu.h").Revision)
		f.list(lookupEntries(own), 4)
		f.line("},")
	}
	f.line("}")
	return nil
}

func lookupEntries(values map[string]model.Value) []string {
	var entries []string
	for _, name := range slices.Sorted(maps.Keys(values)) {
		entries = append(entries, fmt.Sprintf("{%q, %d}", name, int64(values[name].Bits)))
	}
	return entries
}

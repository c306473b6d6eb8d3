package probe

import (
	"context"
	"debug/dwarf"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// A candidate is a macro that is an integer constant if the compiler takes it for one.
type candidate struct {
	macro
	after int // how many of the unit's headers are included before it is tried
}

// read adds the constants and types of a unit that earlier units did not have.
func (w *survey) read(ctx context.Context, unit []string) error {
	parts, err := w.listings(ctx, unit)
	if err != nil {
		return err
	}
	var candidates []candidate
	read := make(map[string]bool)
	for i, part := range parts {
		macros, files := parseListing(part)
		for _, m := range macros {
			if _, ok := w.fresh(m.file); ok && m.mayBeNumber() && !strings.HasPrefix(m.name, "__") {
				candidates = append(candidates, candidate{m, i})
			}
		}
		for _, file := range files {
			read[file] = true
		}
	}
	if candidates, err = w.sift(ctx, unit, candidates); err != nil {
		return err
	}
	src, _ := valueSource(unit, candidates)
	object, err := w.compile(ctx, src, "-g", "-fno-eliminate-unused-debug-types")
	if err != nil {
		return err
	}
	if err := errors.Join(w.addMacros(object, candidates), w.addTypes(object)); err != nil {
		return fmt.Errorf("%s: %w", w.port.Name, err)
	}
	maps.Copy(w.seen, read)
	return nil
}

// fresh returns the name of a header of NetBSD's that no earlier unit has read.
func (w *survey) fresh(file string) (header string, ok bool) {
	header, ok = below(w.dirs, file)
	if !ok && path.Base(file) == "limits.h" && !w.isBorrowed(file) { // the compiler's, which defines LONG_MAX anew
		header, ok = "limits.h", true
	}
	return header, ok && !w.seen[file] && !private.MatchString(header)
}

var literal = regexp.MustCompile(`^\(?-?(0|[1-9]\d*|0[0-7]+|0x[[:xdigit:]]+)U?\)?\s*$`)

// sift returns the candidates that the compiler takes. A macro is tried right
// after its header, before another can redefine it. If that fails it is tried at
// the end, since it may use a struct of a later header.
func (w *survey) sift(ctx context.Context, unit []string, candidates []candidate) (kept []candidate, err error) {
	var doubtful []candidate
	definitions := make(map[string]int)
	for _, c := range candidates {
		definitions[c.name]++
		if literal.MatchString(c.body) {
			kept = append(kept, c)
		} else {
			doubtful = append(doubtful, c)
		}
	}
	for len(doubtful) > 0 {
		src, lines := valueSource(unit, doubtful)
		_, err := w.compile(ctx, src)
		r, rejected := errors.AsType[*rejection](err)
		if err != nil && !rejected {
			return nil, err
		}
		var again []candidate
		for i, c := range doubtful {
			if !rejected || !r.lines[lines[i]] {
				kept = append(kept, c)
			} else if c.after < len(unit) && definitions[c.name] == 1 {
				again = append(again, candidate{c.macro, len(unit)})
			}
		}
		doubtful = again
	}
	slices.SortStableFunc(kept, func(a, b candidate) int { return a.after - b.after })
	return kept, nil
}

// valueSource returns a unit's source with the candidates' symbols, and the line of each.
func valueSource(unit []string, candidates []candidate) (src string, lines []int) {
	var b strings.Builder
	b.WriteString(unitSource(nil))
	line, included := strings.Count(b.String(), "\n"), 0
	includeUpTo := func(n int) {
		for ; included < n; included++ {
			b.WriteString(includeLine(unit[included]))
			line++
		}
	}
	for i, c := range candidates {
		includeUpTo(c.after)
		// The "|" refuses floats and pointers, and the builtin a list with commas.
		fmt.Fprintf(&b, "const unsigned long long probe_%d[] = "+
			"{ (%s) | 0, (%[2]s) < 0, sizeof((%[2]s)), __builtin_constant_p(%[2]s) };\n", i, c.name)
		line++
		lines = append(lines, line)
	}
	includeUpTo(len(unit))
	return b.String(), lines
}

var ioctlBody = regexp.MustCompile(`^[\s(]*_IO(C|R|W|WR)?\s*\(`)

func (w *survey) addMacros(object *elf.File, candidates []candidate) error {
	symbols, err := symbolData(object)
	if err != nil {
		return err
	}
	for i, c := range candidates {
		var answer struct{ Bits, Negative, Size, Constant uint64 }
		if _, err := binary.Decode(symbols[fmt.Sprint("probe_", i)], object.ByteOrder, &answer); err != nil {
			return fmt.Errorf("the value of %s: %w", c.name, err)
		}
		if answer.Constant == 0 || answer.Size > 8 {
			continue
		}
		ioctl := ioctlBody.MatchString(c.body)
		value := model.Value{Bits: answer.Bits, Negative: answer.Negative != 0, Hex: c.isHex() || ioctl,
			Wide: answer.Size == 8 && answer.Bits > math.MaxInt32}
		w.add(c.file, model.Constant{Name: c.name, Value: value, Ioctl: ioctl})
	}
	return nil
}

func (w *survey) add(file string, c model.Constant) {
	header, ok := w.fresh(file)
	if !ok {
		return
	}
	if last := len(w.abi.Headers) - 1; last < 0 || w.abi.Headers[last].Name != header {
		w.abi.Headers = append(w.abi.Headers, model.Header{Name: header})
	}
	h := &w.abi.Headers[len(w.abi.Headers)-1]
	h.Constants = append(h.Constants, c)
}

// addTypes adds the named types and the enumerators. Where two units have a type
// of one name, the first counts.
func (w *survey) addTypes(object *elf.File) error {
	data, err := object.DWARF()
	if err != nil {
		return err
	}
	var files []*dwarf.LineFile
	c := newConverter(w.abi.Facts.LongSize)
	for r := data.Reader(); ; {
		e, err := r.Next()
		if e == nil {
			return err
		}
		switch e.Tag {
		case dwarf.TagCompileUnit:
			lines, err := data.LineReader(e)
			if lines == nil {
				return fmt.Errorf("no table of files: %v", err)
			}
			files = lines.Files()
		case dwarf.TagSubprogram:
			r.SkipChildren()
		case dwarf.TagStructType, dwarf.TagUnionType, dwarf.TagEnumerationType, dwarf.TagTypedef:
			t, err := data.Type(e.Offset)
			if err != nil {
				return err
			}
			if i, _ := e.Val(dwarf.AttrDeclFile).(int64); int(i) < len(files) && files[i] != nil {
				w.addType(c, files[i].Name, t)
			}
		}
	}
}

func (w *survey) addType(c *converter, file string, t dwarf.Type) {
	if header, ok := below(w.dirs, file); ok && private.MatchString(header) || w.isBorrowed(file) {
		return
	}
	var keyword, name string
	switch t := t.(type) {
	case *dwarf.StructType:
		keyword, name = t.Kind+" ", t.StructName
	case *dwarf.EnumType:
		keyword, name = "enum ", t.EnumName
		for _, v := range t.Val {
			w.add(file, enumerator(v))
		}
	case *dwarf.TypedefType:
		name = t.Name
	}
	if name == "" || w.abi.Types[keyword+name] != nil {
		return
	}
	// What fails has no layout: a function's type, or a struct that is only declared.
	if converted, err := c.convert(t); err == nil {
		w.abi.Types[keyword+name] = converted
	}
}

package vet

import (
	"cmp"
	"context"
	"fmt"
	"go/format"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"
)

// A Definition is Go source that is right on some ports.
type Definition struct {
	Ports []string `json:"ports"`

	// Constraint is the expression of a //go:build line that selects Ports.
	Constraint string `json:"constraint"`

	// Source declares the types, and those inside them. It has no package clause.
	Source string `json:"source"`
}

// Emit returns Go definitions of C structs or unions, such as "struct timex" or
// "fd_set", with every byte of padding written out. Ports that agree share one.
// Of opts it uses Ports and ABI.
func Emit(ctx context.Context, opts Options, cTypes ...string) ([]Definition, error) {
	ports, err := opts.ports()
	if err != nil {
		return nil, err
	}
	var defs []Definition
	var goarchs [][]string
	found, release := make(map[string]bool), ""
	for _, port := range ports {
		h, err := opts.headers(ctx, port)
		if err != nil {
			return nil, err
		}
		e := &emitter{headers: h, done: make(map[btf.Type]goType), names: make(map[string]bool)}
		for _, name := range cTypes {
			found[name] = e.emit(name) || found[name]
		}
		if release = h.Release(); len(e.decls) == 0 {
			continue
		}
		source, err := format.Source([]byte(strings.Join(e.decls, "\n")))
		if err != nil {
			return nil, err
		}
		i := slices.IndexFunc(defs, func(d Definition) bool { return d.Source == string(source) })
		if i < 0 {
			i, defs, goarchs = len(defs), append(defs, Definition{Source: string(source)}), append(goarchs, nil)
		}
		defs[i].Ports, goarchs[i] = append(defs[i].Ports, port), append(goarchs[i], h.GOARCH())
	}
	for _, name := range cTypes {
		if !found[name] {
			return nil, fmt.Errorf("NetBSD %s has no struct or union %q on %s", release, name, strings.Join(ports, ", "))
		}
	}
	for i, list := range goarchs {
		if defs[i].Constraint = "netbsd && " + list[0]; len(list) > 1 {
			defs[i].Constraint = "netbsd && (" + strings.Join(list, " || ") + ")"
		}
	}
	return defs, nil
}

// An emitter writes the declarations of one port.
type emitter struct {
	*headers
	decls []string
	done  map[btf.Type]goType
	names map[string]bool // of the declared types
}

// A goType is a Go type as source, and its alignment.
type goType struct {
	source string
	align  int64
}

// emit declares a type, and reports whether the port has it.
func (e *emitter) emit(name string) bool {
	name = strings.Join(strings.Fields(name), " ")
	for _, name := range []string{name, "struct " + name, "union " + name} {
		if t := e.types[name]; t != nil && (cPart(t).form == record || cPart(t).form == union) {
			e.declare(name, t)
			return true
		}
	}
	return false
}

func (e *emitter) declare(cName string, t btf.Type) goType {
	if done, ok := e.done[btf.UnderlyingType(t)]; ok {
		return done
	}
	var name strings.Builder
	for word := range strings.SplitSeq(cName[strings.LastIndexByte(cName, ' ')+1:], "_") {
		name.WriteString(capital(word))
	}
	goName := unique(e.names, name.String())
	at := len(e.decls)
	e.decls = append(e.decls, "")
	body := e.structure(cPart(t))
	e.decls[at] = fmt.Sprintf("//nbconform:c %s\ntype %s %s\n", cName, goName, body.source)
	e.done[btf.UnderlyingType(t)] = goType{goName, body.align}
	return goType{goName, body.align}
}

func capital(word string) string {
	return strings.ToUpper(word[:min(1, len(word))]) + word[min(1, len(word)):]
}

func unique(taken map[string]bool, name string) string {
	if name == "" || name[0] < 'A' || name[0] > 'Z' {
		name = "X" + name
	}
	for taken[name] {
		name += "_"
	}
	taken[name] = true
	return name
}

func (e *emitter) structure(s part) goType {
	members := s.cMembers()
	if s.form == union {
		members = []part{s}
	}
	var body strings.Builder
	prefix, names := commonPrefix(members), make(map[string]bool)
	end, align := int64(0), int64(1)
	pad := func(to int64) {
		if to > end {
			fmt.Fprintf(&body, "_ [%d]byte\n", to-end)
		}
	}
	for _, m := range members {
		if m.size == 0 {
			// Go would pad a struct that ends in an empty field.
			fmt.Fprintf(&body, "// %s, which takes no space, is at offset %d.\n", m.label(), m.offset)
			continue
		}
		t, note := e.member(m, s.size)
		name := strings.TrimPrefix(m.name, prefix)
		if m.form == bitFields {
			name = "bitfields"
		}
		pad(m.offset)
		fmt.Fprintf(&body, "%s %s%s\n", unique(names, capital(cmp.Or(name, "union"))), t.source, note)
		end, align = m.end(), max(align, t.align)
	}
	pad(s.size)
	lead := ""
	if natural := naturalAlign(s.c, e.wordSize()); natural > align && s.size%natural == 0 && s.size > 0 {
		align, lead = natural, fmt.Sprintf("_ [0]uint%d // for C's alignment\n", 8*natural)
	}
	return goType{"struct {\n" + lead + body.String() + "}", align}
}

// commonPrefix returns the "st_" of a struct whose members all start with it, but
// for those that start with "_".
func commonPrefix(members []part) (prefix string) {
	for _, m := range members {
		if m.name == "" || m.name[0] == '_' {
			continue
		}
		first, rest, _ := strings.Cut(m.name, "_")
		if rest == "" || rest[0] < 'A' || rest[0] == '_' || prefix != "" && prefix != first+"_" {
			return ""
		}
		prefix = first + "_"
	}
	return prefix
}

// member returns the type of a member of a struct of this size, and a comment.
func (e *emitter) member(m part, size int64) (_ goType, note string) {
	bytes := goType{fmt.Sprintf("[%d]byte", m.size), 1}
	switch m.form {
	case bitFields:
		return bytes, " // bit-fields, from " + m.name
	case union:
		return bytes, " // a union"
	}
	if t := e.typeOf(m.c); m.offset%t.align == 0 && size%t.align == 0 {
		return t, ""
	}
	return bytes, " // packed"
}

func (e *emitter) typeOf(t btf.Type) goType {
	size := sizeof(t)
	align := min(size, e.wordSize())
	switch u := btf.UnderlyingType(t).(type) {
	case *btf.Struct:
		if name := "struct " + u.Name; e.types[name] != nil && sizeof(e.types[name]) == size {
			return e.declare(name, e.types[name])
		} else if name := t.TypeName(); u.Name == "" && e.types[name] != nil {
			return e.declare(name, t)
		}
		return e.structure(cPart(t))
	case *btf.Array:
		element := e.typeOf(u.Type)
		return goType{fmt.Sprintf("[%d]%s", u.Nelems, element.source), element.align}
	case *btf.Float:
		if size <= 8 {
			return goType{fmt.Sprint("float", 8*size), align}
		}
	case *btf.Int:
		switch {
		case size > 8:
		case u.Name == "pointer":
			return goType{"*byte", align}
		case u.Encoding == btf.Char:
			return goType{"byte", align}
		case u.Encoding == btf.Bool:
			return goType{"bool", align}
		case u.Encoding == btf.Signed:
			return goType{fmt.Sprint("int", 8*size), align}
		default:
			return goType{fmt.Sprint("uint", 8*size), align}
		}
	}
	return goType{fmt.Sprintf("[%d]byte", size), 1}
}

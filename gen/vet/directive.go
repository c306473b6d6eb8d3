package vet

import (
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// directives are what the //nbconform: comments of a file say.
type directives struct {
	targets  map[*ast.Ident]target // by the declared name
	accepts  []*codeAcceptance
	problems []string
}

// A target is the C thing that a Go declaration says it copies.
type target struct {
	name   string    // a constant, or a type as in "struct stat"; empty for the package's own
	sizeof bool      // a constant that is the size of that type
	at     token.Pos // of a directive

	// From the input to cgo -godefs.
	constant bool // the Go name is a constant's
	local    bool // the input's own C defines the type
}

// A codeAcceptance holds for the names that are declared in a stretch of code.
type codeAcceptance struct {
	Acceptance
	from, to token.Pos
}

var (
	// nearDirective also matches the misspellings that would pass for a comment.
	nearDirective = regexp.MustCompile(`(?i)^/[/*] ?nbconform ?:(\w| (c|accept)\b)`)
	directive     = regexp.MustCompile(`^//nbconform:(\S*)\s*(.*?)\s*$`)
	cType         = regexp.MustCompile(`^[A-Za-z_]\w*( [A-Za-z_]\w*)*$`)
	sizeofType    = regexp.MustCompile(`^sizeof ?\( ?(.*?) ?\)$`)
)

func readDirectives(fset *token.FileSet, file *ast.File) directives {
	r := directiveReader{fset: fset, unplaced: make(map[*ast.Comment]bool)}
	for _, group := range file.Comments {
		for _, c := range group.List {
			if nearDirective.MatchString(c.Text) || strings.HasPrefix(c.Text, "//nbconform:") {
				r.unplaced[c] = true
			}
		}
	}
	if len(r.unplaced) == 0 {
		return directives{}
	}
	r.targets = make(map[*ast.Ident]target)
	ast.Inspect(file, r.visit)
	for _, c := range slices.SortedFunc(maps.Keys(r.unplaced), func(a, b *ast.Comment) int { return int(a.Pos() - b.Pos()) }) {
		r.fail(c, errors.New("a directive belongs right above a constant, a type or a struct's field, or at the end of its line"))
	}
	return r.directives
}

type directiveReader struct {
	directives
	fset     *token.FileSet
	unplaced map[*ast.Comment]bool
}

func (r *directiveReader) fail(c *ast.Comment, err error) {
	r.problems = append(r.problems, fmt.Sprintf("%v: %v", position(r.fset, c.Pos()), err))
}

func position(fset *token.FileSet, pos token.Pos) Position {
	p := fset.Position(pos)
	return Position{p.Filename, p.Line}
}

// A subject is the code that a directive stands above.
type subject struct {
	ast.Node
	token token.Token // CONST, TYPE, or STRUCT for a field
	names []*ast.Ident
}

func (r *directiveReader) visit(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.GenDecl:
		if n.Tok != token.CONST && n.Tok != token.TYPE {
			break
		}
		var all []*ast.Ident
		for _, spec := range n.Specs {
			switch spec := spec.(type) {
			case *ast.ValueSpec:
				r.read(subject{spec, n.Tok, spec.Names}, spec.Doc, spec.Comment)
				all = append(all, spec.Names...)
			case *ast.TypeSpec:
				r.read(subject{spec, n.Tok, []*ast.Ident{spec.Name}}, spec.Doc, spec.Comment)
				all = append(all, spec.Name)
			}
		}
		r.read(subject{n, n.Tok, all}, n.Doc)
	case *ast.StructType:
		for _, field := range n.Fields.List {
			r.read(subject{field, token.STRUCT, field.Names}, field.Doc, field.Comment)
		}
	}
	return true
}

func (r *directiveReader) read(s subject, groups ...*ast.CommentGroup) {
	for _, group := range groups {
		if group == nil {
			continue
		}
		for _, c := range group.List {
			if !r.unplaced[c] {
				continue
			}
			delete(r.unplaced, c)
			if err := r.apply(s, c); err != nil {
				r.fail(c, err)
			}
		}
	}
}

func (r *directiveReader) apply(s subject, c *ast.Comment) error {
	m := directive.FindStringSubmatch(c.Text)
	switch {
	case m == nil || m[1] == "":
		return errors.New(`a directive starts with "//nbconform:c" or "//nbconform:accept", in lower case and without spaces`)
	case m[1] == "c":
		operand, _, _ := strings.Cut(m[2], "//")
		return r.name(s, strings.Join(strings.Fields(operand), " "), c.Pos())
	case m[1] == "accept":
		a := &codeAcceptance{Acceptance{Position: position(r.fset, c.Pos())}, s.Pos(), s.End()}
		if len(s.names) > 0 {
			a.Name = s.names[0].Name
		}
		r.accepts = append(r.accepts, a)
		return a.parseReason(m[2])
	}
	return fmt.Errorf("unknown directive //nbconform:%s (want c or accept)", m[1])
}

func (r *directiveReader) name(s subject, operand string, at token.Pos) error {
	t := target{name: operand, at: at}
	if m := sizeofType.FindStringSubmatch(operand); m != nil && s.token == token.CONST {
		t.name, t.sizeof = m[1], true
	}
	switch {
	case s.token == token.STRUCT:
		return errors.New("//nbconform:c is for a constant or a type, not for a field")
	case operand == "none":
		t.name = ""
	case len(s.names) != 1:
		return fmt.Errorf("//nbconform:c %s stands above %d names; give it to one", operand, len(s.names))
	case s.token == token.TYPE && !cType.MatchString(t.name):
		return fmt.Errorf(`//nbconform:c above a type takes a C type such as "struct timex", or "none"; got %q`, operand)
	case s.token == token.CONST && (!cType.MatchString(t.name) || !t.sizeof && strings.Contains(t.name, " ")):
		return fmt.Errorf(`//nbconform:c above a constant takes a C name, "sizeof(TYPE)" or "none"; got %q`, operand)
	}
	_, group := s.Node.(*ast.GenDecl)
	for _, name := range s.names {
		if _, has := r.targets[name]; !has {
			r.targets[name] = t
		} else if !group || len(s.names) == 1 { // in a group, a name's own directive wins
			return fmt.Errorf("%s has two //nbconform:c directives", name.Name)
		}
	}
	return nil
}

package vet

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
)

// A judge compares one package with one port's headers.
type judge struct {
	*headers
	pkg    *goPackage
	result *result
	ledger *ledger
	fset   *token.FileSet

	typeDecls, constDecls []*declaration
	copies                map[types.Type]string // the C type that each matched Go type copies
}

// A declaration is a constant or a type, at the top level or in a function.
type declaration struct {
	types.Object
	file  *sourceFile
	scope string       // the function's name
	block *ast.GenDecl // of a constant
	iota  bool         // a constant whose value comes from iota

	stated *target // by a directive or the input to cgo -godefs
	quiet  bool    // another build of the package has reported on it
}

// judge compares the package's files, but for those already judged.
func (j *judge) judge(judged map[*sourceFile]bool) {
	j.ledger.open(j.pkg)
	j.result.packages = append(j.result.packages, j.pkg.PkgPath)
	for _, f := range j.pkg.files {
		j.result.problems = append(j.result.problems, f.problems...)
		for _, decl := range f.syntax.Decls {
			j.collect(f, decl, judged[f])
		}
		judged[f] = true
	}
	j.judgeTypes()
	j.judgeConstants()
}

func (j *judge) collect(f *sourceFile, top ast.Decl, quiet bool) {
	scope := ""
	if fn, ok := top.(*ast.FuncDecl); ok {
		scope = fn.Name.Name
	}
	add := func(list *[]*declaration, name *ast.Ident, block *ast.GenDecl, iota bool) {
		object := j.pkg.info.Defs[name]
		if object == nil || name.Name == "_" {
			return
		}
		d := &declaration{Object: object, file: f, scope: scope, block: block, iota: iota, quiet: quiet}
		if t, ok := f.targets[name]; ok {
			d.stated = &t
		} else if t, ok := j.pkg.godefs[name.Name]; ok && block == top && t.constant == (block.Tok == token.CONST) {
			if t.local {
				j.unmatched(d, "%s is in the package's own C", t.name)
				return
			}
			d.stated = &t
		}
		*list = append(*list, d)
	}
	ast.Inspect(top, func(n ast.Node) bool {
		block, ok := n.(*ast.GenDecl)
		if !ok || block.Tok == token.VAR {
			return true
		}
		iota := false
		for _, spec := range block.Specs {
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				add(&j.typeDecls, spec.Name, block, false)
			case *ast.ValueSpec:
				if len(spec.Values) > 0 { // otherwise it repeats the one before
					iota = usesIota(spec)
				}
				for _, name := range spec.Names {
					add(&j.constDecls, name, block, iota)
				}
			}
		}
		return false
	})
}

func usesIota(spec *ast.ValueSpec) bool {
	for n := range ast.Preorder(spec) {
		if name, ok := n.(*ast.Ident); ok && name.Name == "iota" {
			return true
		}
	}
	return false
}

func (j *judge) item(d *declaration, name string, at token.Pos, text string) Item {
	return Item{Position: position(j.fset, at), Package: j.pkg.PkgPath, PackageName: j.pkg.Name, Name: name,
		Ports: []string{j.Port()}, Text: text, scope: d.scope}
}

func (j *judge) count(d *declaration, k kind) {
	j.result.compared = append(j.result.compared, counted{k, j.pkg.PkgPath, d.scope, d.Name()})
}

func (j *judge) unmatched(d *declaration, format string, args ...any) {
	if !d.quiet {
		j.result.unmatched = append(j.result.unmatched, j.item(d, d.Name(), d.Pos(), fmt.Sprintf(format, args...)))
	}
}

// absent deals with a stated target that C lacks. In a directive that is a
// mistake, unless another port has it.
func (j *judge) absent(d *declaration) {
	j.unmatched(d, "C has no %s", d.stated.name)
	if d.stated.at.IsValid() {
		j.result.doubts = append(j.result.doubts, doubt{d.stated.at, fmt.Sprintf("%v: NetBSD %s has no %s%s",
			position(j.fset, d.stated.at), j.Release(), d.stated.name, j.hint(d))})
	}
}

func (j *judge) hint(d *declaration) string {
	if _, isConst := d.Object.(*types.Const); isConst && !d.stated.sizeof {
		return ""
	}
	if near := j.folded[foldType(d.stated.name)]; len(near) > 0 {
		return "; did you mean " + near[0] + "?"
	}
	return ""
}

// found notes that a stated target exists on this port.
func (j *judge) found(d *declaration) {
	if d.stated != nil && d.stated.at.IsValid() {
		j.result.found = append(j.result.found, d.stated.at)
	}
}

// record files a comparison about d. fields are the places of the members on the
// way to the one that it is about.
func (j *judge) record(d *declaration, c Comparison, equal bool, fields ...token.Pos) {
	if d.quiet {
		return
	}
	at := d.Pos()
	for _, field := range fields {
		// A field of another type is shown where this one uses that type.
		if d.block.Pos() <= field && field < d.block.End() {
			at = field
		}
	}
	c.Item = j.item(d, d.Name()+c.Name, at, c.Text)
	if equal {
		j.result.equal = append(j.result.equal, c)
	} else if c.Reason = j.ledger.reason(j.pkg, c.Name, j.Port(), append(fields, d.Pos())...); c.Reason != "" {
		j.result.accepted = append(j.result.accepted, c)
	} else {
		j.result.differences = append(j.result.differences, c)
	}
}

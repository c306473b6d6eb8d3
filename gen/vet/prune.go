package vet

import (
	"go/ast"
	"go/token"
	"strconv"

	"golang.org/x/tools/go/packages"
)

// A pruner finds the declarations of the standard library that a build uses.
// Checking the types of all of them would take several times as long as the rest
// of vetting. It goes by names alone, and so keeps a few too many.
type pruner struct {
	files    *fileCache
	prunes   func(*packages.Package) bool
	declared map[*packages.Package]map[string][]fileDecl // what is not yet kept, by name
	kept     map[packageDecl]bool
}

// The go command lists a package again for each test that changes its imports.
type packageDecl struct {
	pkg  *packages.Package
	decl ast.Decl
}

func newPruner(files *fileCache, prunes func(*packages.Package) bool) *pruner {
	return &pruner{files, prunes, make(map[*packages.Package]map[string][]fileDecl), make(map[packageDecl]bool)}
}

type fileDecl struct {
	file *ast.File
	decl ast.Decl
}

// keepUses keeps what a package's code names in the standard library.
func (r *pruner) keepUses(p *packages.Package, file *ast.File, code ast.Node) {
	imported := make(map[string]*packages.Package)
	var unqualified []*packages.Package
	if r.prunes(p) {
		unqualified = append(unqualified, p)
	}
	for _, spec := range file.Imports {
		path, _ := strconv.Unquote(spec.Path.Value) // the parser has checked it
		switch q := p.Imports[path]; {
		case q == nil || !r.prunes(q):
		case spec.Name == nil:
			imported[q.Name] = q
		case spec.Name.Name == ".":
			unqualified = append(unqualified, q)
		default:
			imported[spec.Name.Name] = q
		}
	}
	var visit func(ast.Node) bool
	visit = func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Field: // its names are not uses
			ast.Inspect(n.Type, visit)
			return false
		case *ast.SelectorExpr:
			if x, ok := n.X.(*ast.Ident); ok && imported[x.Name] != nil {
				r.keep(imported[x.Name], n.Sel.Name)
			}
			ast.Inspect(n.X, visit)
			return false
		case *ast.Ident:
			for _, q := range unqualified {
				r.keep(q, n.Name)
			}
		}
		return true
	}
	ast.Inspect(code, visit)
}

// keep keeps the declaration of a name, with its methods and all that they use.
func (r *pruner) keep(p *packages.Package, name string) {
	if r.declared[p] == nil {
		r.declared[p] = r.index(p)
	}
	decls := r.declared[p][name]
	delete(r.declared[p], name)
	for _, d := range decls {
		if !r.kept[packageDecl{p, d.decl}] {
			r.kept[packageDecl{p, d.decl}] = true
			r.keepUses(p, d.file, d.decl)
		}
	}
}

func (r *pruner) index(p *packages.Package) map[string][]fileDecl {
	index := make(map[string][]fileDecl)
	for _, path := range p.GoFiles {
		file := r.files.get(path, false).syntax
		if file == nil {
			continue
		}
		for _, decl := range file.Decls {
			for _, name := range declaredNames(decl) {
				index[name] = append(index[name], fileDecl{file, decl})
			}
		}
	}
	return index
}

// declaredNames returns the names that a declaration gives. A method counts under
// its type's.
func declaredNames(decl ast.Decl) (names []string) {
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		if decl.Recv == nil {
			return []string{decl.Name.Name}
		}
		for _, receiver := range decl.Recv.List {
			for n := range ast.Preorder(receiver.Type) {
				if name, ok := n.(*ast.Ident); ok {
					return []string{name.Name}
				}
			}
		}
	case *ast.GenDecl:
		for _, spec := range decl.Specs {
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				names = append(names, spec.Name.Name)
			case *ast.ValueSpec:
				for _, name := range spec.Names {
					names = append(names, name.Name)
				}
			}
		}
	}
	return names
}

// pruned returns the files of a standard package, with only what was kept.
func (r *pruner) pruned(p *packages.Package) (files []*ast.File) {
	if r.declared[p] == nil {
		return nil
	}
	for _, path := range p.GoFiles {
		file := r.files.get(path, false).syntax
		if file == nil {
			continue
		}
		short, used := *file, false
		short.Decls = nil
		for _, decl := range file.Decls {
			kept := r.kept[packageDecl{p, decl}]
			if gen, ok := decl.(*ast.GenDecl); kept || ok && gen.Tok == token.IMPORT {
				short.Decls, used = append(short.Decls, decl), used || kept
			}
		}
		if used {
			files = append(files, &short)
		}
	}
	return files
}

package vet

import (
	"errors"
	"fmt"
	"go/ast"
	"go/scanner"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// A typeChecker checks the packages of one build: those to vet in full, other
// modules' without their functions' bodies, and of the standard library only what
// they use.
type typeChecker struct {
	files  *fileCache
	sizes  types.Sizes
	roots  map[*packages.Package]bool
	pruner *pruner
	done   map[*packages.Package]*checked
}

func newTypeChecker(files *fileCache, sizes types.Sizes, roots []*packages.Package) *typeChecker {
	t := &typeChecker{files: files, sizes: sizes, roots: make(map[*packages.Package]bool), done: make(map[*packages.Package]*checked)}
	for _, p := range roots {
		t.roots[p] = true
	}
	t.pruner = newPruner(files, t.isLibrary)
	for p := range packages.Postorder(roots) {
		if t.isLibrary(p) {
			continue
		}
		for _, path := range p.GoFiles {
			if file := files.get(path, t.roots[p]).syntax; file != nil {
				t.pruner.keepUses(p, file, file)
			}
		}
	}
	return t
}

// isLibrary reports whether p is a package of the standard library that is only imported.
func (t *typeChecker) isLibrary(p *packages.Package) bool {
	first, _, _ := strings.Cut(p.PkgPath, "/")
	return p.Module == nil && !strings.Contains(first, ".") && len(p.Errors) == 0 && !t.roots[p]
}

type checked struct {
	types    *types.Package
	files    []*sourceFile
	info     *types.Info
	cgo      bool     // it or a package that it imports has types that only C knows
	problems []string // its own and those of its imports
}

// maxProblems bounds the type errors of one package, as the compiler does.
const maxProblems = 10

func (t *typeChecker) check(p *packages.Package) *checked {
	if done := t.done[p]; done != nil {
		return done
	}
	c := &checked{types: types.NewPackage(p.PkgPath, p.Name)}
	t.done[p] = c
	var faults []types.Error
	config := &types.Config{
		Sizes: t.sizes, FakeImportC: true, IgnoreFuncBodies: !t.roots[p],
		Importer: importer(func(path string) (*types.Package, error) { return t.importFor(c, p, path) }),
		Error:    func(err error) { faults = append(faults, err.(types.Error)) },
	}
	if t.roots[p] {
		c.info = &types.Info{Defs: make(map[*ast.Ident]types.Object)}
	}
	checker := types.NewChecker(config, t.files.fset, c.types, c.info)
	if t.isLibrary(p) {
		// It is taken to be right, even if it is newer than this program's
		// knowledge of the language.
		checker.Files(t.pruner.pruned(p))
		return c
	}
	checker.Files(t.parse(c, p)) // config.Error gets every error
	if len(c.problems) == 0 {
		c.addFaults(faults)
	}
	return c
}

func (t *typeChecker) parse(c *checked, p *packages.Package) (syntax []*ast.File) {
	for _, err := range p.Errors {
		c.problems = append(c.problems, strings.TrimPrefix(err.Error(), "-: "))
	}
	for _, path := range p.GoFiles {
		f := t.files.get(path, t.roots[p])
		if list, ok := errors.AsType[scanner.ErrorList](f.err); ok {
			c.problems = append(c.problems, list[0].Error())
		} else if f.err != nil {
			c.problems = append(c.problems, f.err.Error())
			continue
		}
		c.files, syntax = append(c.files, f), append(syntax, f.syntax)
		c.cgo = c.cgo || imports(f.syntax, "C")
	}
	return syntax
}

func (c *checked) addFaults(faults []types.Error) {
	for _, fault := range faults {
		unknown := c.cgo && (fault.Soft || strings.Contains(fault.Msg, "invalid type"))
		if more := strings.HasPrefix(fault.Msg, "\t"); !unknown && !more && len(c.problems) < maxProblems {
			c.problems = append(c.problems, fault.Error())
		}
	}
}

func (t *typeChecker) importFor(c *checked, p *packages.Package, path string) (*types.Package, error) {
	if path == "unsafe" {
		return types.Unsafe, nil
	}
	imported := p.Imports[path]
	if imported == nil {
		return nil, fmt.Errorf("the go command does not list %s, which may be in a cycle", path)
	}
	done := t.check(imported)
	c.cgo = c.cgo || done.cgo
	for _, problem := range done.problems {
		if !slices.Contains(c.problems, problem) {
			c.problems = append(c.problems, problem)
		}
	}
	return done.types, nil
}

type importer func(path string) (*types.Package, error)

func (f importer) Import(path string) (*types.Package, error) { return f(path) }

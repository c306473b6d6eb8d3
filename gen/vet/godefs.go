package vet

import (
	"go/ast"
	"go/build"
	"go/token"
	"go/types"
	"regexp"
	"strings"

	"golang.org/x/tools/go/packages"
)

// godefs holds, by Go name, what a package's input to cgo -godefs takes from C.
type godefs map[string]target

// adopt lets a type's name stand for one that the package has changed since, in case or
// underscores, as Go's runtime has siginfo for Siginfo.
func (defs godefs) adopt(scope *types.Scope) {
	renamed := make(godefs)
	for name, t := range defs {
		if scope.Lookup(name) == nil && !t.constant {
			renamed[fold(name)] = t
		}
	}
	for _, name := range scope.Names() {
		_, isType := scope.Lookup(name).(*types.TypeName)
		if _, has := defs[name]; isType && !has && renamed[fold(name)].name != "" {
			defs[name] = renamed[fold(name)]
		}
	}
}

// godefsTags are the build tags that keep such input out of a build.
var godefsTags = []string{"ignore", "godefs", "generate", "none", "never"}

// readGodefs reads the ignored files that import "C" and are not for another system.
func (r *run) readGodefs(p *packages.Package, scope *types.Scope, goarch string) godefs {
	defs := make(godefs)
	for _, path := range p.IgnoredFiles {
		if !strings.HasSuffix(path, ".go") || !matches(path, build.Context{GOOS: "netbsd", GOARCH: goarch, CgoEnabled: true, BuildTags: godefsTags}) {
			continue
		}
		if f := r.files.get(path, true); f.err == nil && imports(f.syntax, "C") {
			defs.add(f.syntax)
		}
	}
	defs.adopt(scope)
	return defs
}

// ownStruct finds a struct that the input's own C defines.
var ownStruct = regexp.MustCompile(`\b(struct|union)\s+(\w+)\s*\{`)

func (defs godefs) add(file *ast.File) {
	own := make(map[string]bool)
	for _, group := range file.Comments {
		for _, m := range ownStruct.FindAllStringSubmatch(group.Text(), -1) {
			own[m[1]+" "+m[2]] = true
		}
	}
	set := func(name *ast.Ident, value ast.Expr, constant bool) {
		if t, ok := cgoTarget(value); ok {
			t.constant, t.local = constant, own[t.name]
			defs[name.Name] = t
		}
	}
	for _, decl := range file.Decls {
		d, ok := decl.(*ast.GenDecl)
		if !ok || d.Tok == token.VAR {
			continue
		}
		for _, spec := range d.Specs {
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				set(spec.Name, spec.Type, false)
			case *ast.ValueSpec:
				for i := range min(len(spec.Names), len(spec.Values)) {
					set(spec.Names[i], spec.Values[i], true)
				}
			}
		}
	}
}

// cgoTarget reads C.NAME, also inside parentheses and conversions.
func cgoTarget(e ast.Expr) (t target, ok bool) {
	switch e := ast.Unparen(e).(type) {
	case *ast.CallExpr:
		if len(e.Args) == 1 && !isBuiltinCall(e) {
			return cgoTarget(e.Args[0])
		}
	case *ast.SelectorExpr:
		if pkg, ok := e.X.(*ast.Ident); ok && pkg.Name == "C" {
			t.name, t.sizeof = strings.CutPrefix(e.Sel.Name, "sizeof_")
			t.name = cSpelling(t.name)
			return t, true
		}
	}
	return t, false
}

// isBuiltinCall tells the calls that a constant may hold from conversions.
func isBuiltinCall(call *ast.CallExpr) bool {
	name := types.ExprString(call.Fun)
	return name == "len" || name == "cap" || strings.HasPrefix(name, "unsafe.")
}

// cSpelling turns cgo's name for a type into C's.
func cSpelling(name string) string {
	if keyword, tag, ok := strings.Cut(name, "_"); ok && (keyword == "struct" || keyword == "union" || keyword == "enum") {
		return keyword + " " + tag
	}
	for _, basic := range basicTypes {
		if basic.cgo == name {
			return basic.name
		}
	}
	return name
}

// isGodefsOutput reports whether a file's heading says that cgo -godefs wrote it.
func isGodefsOutput(file *ast.File) bool {
	for _, group := range file.Comments {
		if group.Pos() < file.Package && strings.Contains(group.Text(), "-godefs") {
			return true
		}
	}
	return false
}

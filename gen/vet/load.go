package vet

import (
	"cmp"
	"context"
	"go/build"
	"go/types"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// A goPackage is a package to vet, with its types for one port.
type goPackage struct {
	*packages.Package
	files  []*sourceFile
	info   *types.Info
	godefs godefs
}

// load returns the packages that have no errors, and notes the others in res.
//
// The go command only lists files. Their types are checked here, from source,
// since it would need a C compiler for a package with cgo files.
func (r *run) load(ctx context.Context, c *headers, res *result) ([]*goPackage, error) {
	pkgs, err := r.loadBuild(ctx, c, res, true, r.patterns)
	if err != nil {
		return nil, err
	}
	// A cross-compiler builds without cgo, which can select other files.
	again := res.excluded
	res.excluded = nil
	for _, p := range pkgs {
		if slices.ContainsFunc(p.IgnoredFiles, func(path string) bool {
			kind := build.Context{GOOS: "netbsd", GOARCH: c.GOARCH(), BuildTags: r.Tags}
			return strings.HasSuffix(path, ".go") && matches(path, kind)
		}) {
			again = append(again, cmp.Or(p.ForTest, p.PkgPath))
		}
	}
	if len(again) == 0 {
		return pkgs, nil
	}
	known := len(res.problems)
	more, err := r.loadBuild(ctx, c, res, false, again)
	for i := known; i < len(res.problems); i++ {
		res.problems[i] += " (without cgo)"
	}
	return append(pkgs, more...), err
}

func (r *run) loadBuild(ctx context.Context, c *headers, res *result, cgo bool, patterns []string) ([]*goPackage, error) {
	config := &packages.Config{
		Context: ctx, Dir: r.Dir, Tests: !r.SkipTests,
		Mode: packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedDeps | packages.NeedModule | packages.NeedForTest,
		Env:  append(os.Environ(), "GOOS=netbsd", "GOARCH="+c.GOARCH(), "CGO_ENABLED=0"),
	}
	if cgo {
		config.Env = append(config.Env, "CGO_ENABLED=1")
	}
	if len(r.Tags) > 0 {
		config.BuildFlags = []string{"-tags=" + strings.Join(r.Tags, ",")}
	}
	listed, err := packages.Load(config, patterns...)
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	roots := chooseVariants(listed)
	t := newTypeChecker(r.files, c.sizes, roots)
	var pkgs []*goPackage
	for _, p := range roots {
		if err := context.Cause(ctx); err != nil {
			return nil, err
		}
		if isExcluded(p) {
			res.excluded = append(res.excluded, p.PkgPath)
		} else if done := t.check(p); len(done.problems) > 0 {
			res.problems = append(res.problems, done.problems...)
		} else {
			pkgs = append(pkgs, &goPackage{p, done.files, done.info, r.readGodefs(p, done.types.Scope(), c.GOARCH())})
		}
	}
	return pkgs, nil
}

func isExcluded(p *packages.Package) bool {
	return len(p.GoFiles) == 0 && len(p.Errors) == 1 && strings.Contains(p.Errors[0].Msg, "build constraints exclude all Go files")
}

// chooseVariants picks from what the go command lists with tests. A main module's
// package comes with its tests. Any other comes without, since its user neither
// builds them nor need have the modules that they import.
func chooseVariants(listed []*packages.Package) []*packages.Package {
	isOwn := func(p *packages.Package) bool {
		return p.Module != nil && p.Module.Main || p.ForTest == "command-line-arguments"
	}
	replaced := make(map[string]bool)
	for _, p := range listed {
		if p.ForTest != "" {
			replaced[p.ForTest+".test"] = true // the generated main
			replaced[p.PkgPath] = isOwn(p)
		}
	}
	return slices.DeleteFunc(listed, func(p *packages.Package) bool {
		if p.ForTest != "" {
			return !isOwn(p)
		}
		return replaced[p.PkgPath]
	})
}

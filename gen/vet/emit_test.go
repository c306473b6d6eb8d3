package vet

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/tools/txtar"

	"github.com/nbsysctl/nbsysctl/gen"
	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// emitModule returns the options that vet a new module with these types.
func emitModule(t *testing.T, port string, cTypes []string) Options {
	opts := Options{Ports: []string{port}}
	defs, err := Emit(t.Context(), opts, cTypes...)
	check(t, err)
	source := "//go:build " + defs[0].Constraint + "\n\npackage p\n\n" + defs[0].Source
	opts.Dir = unpack(t, &txtar.Archive{Files: []txtar.File{{Name: "p.go", Data: []byte(source)}}})
	return opts
}

func TestEveryEmittedStructPasses(t *testing.T) {
	needGo(t)
	for _, port := range gen.GoPorts() {
		a, err := gen.Whole(port)
		check(t, err)
		var cTypes []string
		for name, c := range a.Types() {
			if _, ok := model.Members(c); ok {
				cTypes = append(cTypes, name)
			}
		}
		slices.Sort(cTypes)
		opts := emitModule(t, port, cTypes)
		report, err := Run(t.Context(), opts)
		if lines := findings(opts.Dir, report, err); len(lines) != 1 || report.Structs < 1500 {
			t.Errorf("%s:\n%s", port, strings.Join(lines, "\n"))
		}
	}
}

func TestEmit(t *testing.T) {
	got, err := Emit(t.Context(), Options{}, "timeval")
	check(t, err)
	const head = "//nbconform:c struct timeval\ntype Timeval struct {\n\tSec  int64\n\tUsec int32\n"
	if diff := cmp.Diff([]Definition{
		{[]string{"amd64", "arm", "arm64"}, "netbsd && (amd64 || arm || arm64)", head + "\t_    [4]byte\n}\n"},
		{[]string{"i386"}, "netbsd && 386", head + "}\n"},
	}, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	if got, err := Emit(t.Context(), Options{}, "struct  disklist"); err != nil || len(got) != 1 || got[0].Constraint != "netbsd && (amd64 || 386)" {
		t.Errorf("a struct of x86: %v, %v", got, err)
	}
	for _, name := range []string{"struct nothing", "pid_t", ""} {
		if _, err := Emit(t.Context(), Options{}, "timeval", name); err == nil || !strings.Contains(err.Error(), "has no struct or union") {
			t.Errorf("%q: %v", name, err)
		}
	}
}

package mibinfo_test

import (
	"encoding/hex"
	"errors"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A resolved is a line of the recording of sysctlgetmibinfo.
type resolved struct {
	Name, Canonical, Token, Value string
	Errno                         abi.Errno
	MIB                           []int32
	Resolved                      int
}

func TestNamesResolveAsInLibc(t *testing.T) {
	warm := mibinfo.New(stock.New(stock.Options{Release: "7.99.10"}))
	tree := warm.NewTree()
	fromNode := func(node mibinfo.Node, err error) ([]int32, string, error) { return node.MIB, node.Name, err }
	modes := map[string]func(string) ([]int32, string, error){
		"shared cache": warm.Resolve,
		"cold cache":   func(name string) ([]int32, string, error) { return mibinfo.New(warm).Resolve(name) },
		"copy":         func(name string) ([]int32, string, error) { return fromNode(warm.Stat(name)) },
		"own tree":     func(name string) ([]int32, string, error) { return fromNode(tree.Stat(name)) },
	}
	names := testkit.Lines[resolved](t, "amd64/names.jsonl")
	if len(names) != 69 {
		t.Fatalf("%d recorded names, want 69", len(names))
	}
	for mode, resolve := range modes {
		for _, want := range names {
			got := resolved{Name: want.Name}
			var err error
			got.MIB, got.Canonical, err = resolve(want.Name)
			if bad, ok := errors.AsType[*mibinfo.NameError](err); ok {
				got.Token, got.Resolved = bad.Token, bad.Resolved
				errors.As(bad, &got.Errno)
			}
			if want.Value != "" {
				value, _ := warm.Bytes(want.Name)
				got.Value = hex.EncodeToString(value)
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("%s: %v (-libc +ours):\n%s", mode, err, diff)
			}
		}
	}
}

// Package vet checks Go code against NetBSD's ABI: the constants and structs that
// it copies from C, on each of Go's four NetBSD ports. It runs on any host, and
// needs the go command but no C compiler.
//
// [Run] loads packages and compares them. [Emit] writes a right definition of a
// struct. They are "nbconform vet", and docs/reference/vet.md says how a Go name finds its
// C name.
package vet

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/nbsysctl/nbsysctl/gen"
)

// Options say how to vet. The zero value vets all four ports against the
// built-in data, from the current directory.
type Options struct {
	// Ports are some of [gen.GoPorts]. Empty means all.
	Ports []string

	// ABI returns a port's whole interface. Nil means [gen.Whole].
	ABI func(ctx context.Context, port string) (*gen.ABI, error)

	// Dir is where the go command runs, and Tags are its build tags.
	Dir  string
	Tags []string

	// SkipTests leaves out the test files. Those of other modules than the main
	// ones are always left out.
	SkipTests bool

	// Accept lists known differences, beside those that the code itself accepts.
	Accept []Acceptance
}

// Run vets the packages that the patterns name, as for "go build".
//
// A package that does not load, or has a wrong directive, is an error. The report
// is then that of the rest, or nil if there is none.
func Run(ctx context.Context, opts Options, patterns ...string) (*Report, error) {
	ports, err := opts.ports()
	if err != nil {
		return nil, err
	}
	r := &run{Options: opts, patterns: patterns, files: newFileCache(), ledger: newLedger(opts.Accept)}
	results, err := r.vetPorts(ctx, ports)
	if err != nil {
		return nil, err
	}
	report, err := merge(results)
	if err != nil {
		return report, err
	}
	if r.ledger.hasUnusedForAnyPort() {
		// Its difference may be on a port that was not asked for. One that cannot
		// be vetted has none.
		for _, port := range gen.GoPorts() {
			if !slices.Contains(ports, port) {
				r.vetPort(ctx, port)
			}
		}
	}
	report.Gone, report.Idle = r.ledger.unused(ports)
	return report, context.Cause(ctx)
}

// ports returns the chosen ports in the order of [gen.GoPorts].
func (o Options) ports() ([]string, error) {
	if len(o.Ports) == 0 {
		return gen.GoPorts(), nil
	}
	return ParsePorts(o.Ports)
}

// ParsePorts returns the named ports in the order of [gen.GoPorts], each once. It
// takes Go's 386 for i386.
func ParsePorts(names []string) ([]string, error) {
	chosen := make(map[string]bool)
	for _, name := range names {
		if name = strings.TrimSpace(name); name == "386" {
			name = "i386"
		}
		if !slices.Contains(gen.GoPorts(), name) {
			return nil, fmt.Errorf("%q is not one of Go's ports (%s)", name, strings.Join(gen.GoPorts(), ", "))
		}
		chosen[name] = true
	}
	if len(chosen) == 0 {
		return nil, errors.New("the list of ports is empty")
	}
	return slices.DeleteFunc(gen.GoPorts(), func(port string) bool { return !chosen[port] }), nil
}

func (o Options) headers(ctx context.Context, port string) (*headers, error) {
	load := o.ABI
	if load == nil {
		load = func(context.Context, string) (*gen.ABI, error) { return gen.Whole(port) }
	}
	a, err := load(ctx, port)
	if err != nil {
		return nil, err
	}
	return newHeaders(a), nil
}

// A run is what the ports of one [Run] share.
type run struct {
	Options
	patterns []string
	files    *fileCache
	ledger   *ledger
}

func (r *run) vetPorts(ctx context.Context, ports []string) ([]*result, error) {
	results := make([]*result, len(ports))
	group, ctx := errgroup.WithContext(ctx)
	for i, port := range ports {
		group.Go(func() (err error) {
			results[i], err = r.vetPort(ctx, port)
			return err
		})
	}
	return results, group.Wait()
}

func (r *run) vetPort(ctx context.Context, port string) (*result, error) {
	c, err := r.headers(ctx, port)
	if err != nil {
		return nil, err
	}
	res := &result{port: port, release: c.Release()}
	pkgs, err := r.load(ctx, c, res)
	if err != nil {
		return nil, err
	}
	judged := make(map[*sourceFile]bool)
	for _, p := range pkgs {
		j := &judge{headers: c, pkg: p, result: res, ledger: r.ledger, fset: r.files.fset}
		j.judge(judged)
	}
	return res, nil
}

package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/nbsysctl/nbsysctl/gen"
	"github.com/nbsysctl/nbsysctl/gen/vet"
)

// useHeaders makes opts use a tree of headers. An include directory belongs to one
// port, so unless ports are named, it keeps those that the directory compiles for.
func (c *command) useHeaders(ctx context.Context, opts *vet.Options, list, zig string) error {
	if !holdsHeaders(list) {
		return usageError{fmt.Errorf("--headers %q is not %s", list, headerTrees)}
	}
	dirs := filepath.SplitList(list)
	compile := make(map[string]func() (*gen.ABI, error))
	for _, port := range gen.GoPorts() {
		compile[port] = sync.OnceValues(func() (*gen.ABI, error) {
			return gen.Compile(ctx, gen.Headers{Port: port, Include: dirs, Whole: true, Zig: zig})
		})
	}
	opts.ABI = func(_ context.Context, port string) (*gen.ABI, error) { return compile[port]() }

	var all sync.WaitGroup
	for _, port := range opts.Ports {
		all.Go(func() { compile[port]() })
	}
	all.Wait()
	needAll := c.flags.Changed("port") || slices.ContainsFunc(dirs, gen.IsSourceTree)
	var abis []*gen.ABI
	var fitting, failures []string
	for _, port := range opts.Ports {
		if a, err := compile[port](); err == nil {
			abis, fitting = append(abis, a), append(fitting, port)
		} else if needAll || ctx.Err() != nil {
			return fmt.Errorf("%s: %w", list, err)
		} else if !slices.Contains(failures, err.Error()) {
			failures = append(failures, err.Error())
		}
	}
	if len(fitting) == 0 {
		return fmt.Errorf("%s: %s", list, strings.Join(failures, "\n"))
	}
	opts.Ports = fitting
	c.warnOfSkipped(abis...)
	return nil
}

// warnOfSkipped names the headers that do not compile, but for those that are
// known to be the kernel's own.
func (c *command) warnOfSkipped(abis ...*gen.ABI) {
	var skipped []string
	for _, a := range abis {
		if len(a.Skipped()) == 0 {
			continue
		}
		var known []string
		if builtin, err := gen.Whole(a.Port()); err == nil {
			known = builtin.Skipped()
		}
		skipped = append(skipped, slices.DeleteFunc(a.Skipped(), func(h string) bool { return slices.Contains(known, h) })...)
	}
	if slices.Sort(skipped); len(skipped) > 0 {
		c.warn("left out, since they do not compile: " + strings.Join(slices.Compact(skipped), " "))
	}
}

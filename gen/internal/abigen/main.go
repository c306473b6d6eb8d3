// Abigen writes the generated files of packages gen and abi.
//
//	go run ./gen/internal/abigen refresh   C headers to gen/data; needs zig
//	go run ./gen/internal/abigen generate  gen/data to abi/z*.go; what go generate runs
//
// docs/internals/generating.md describes both.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"github.com/nbsysctl/nbsysctl/gen/internal/emit"
	"github.com/nbsysctl/nbsysctl/gen/internal/model"
	"github.com/nbsysctl/nbsysctl/gen/internal/probe"
)

const usage = `usage: abigen refresh [-zig FILE] [-port PORT [-include DIR]...] [-data DIR]
       abigen generate [-data DIR] [-out DIR]`

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Args[1:], os.Stderr)
	stop()
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "abigen:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, stderr io.Writer) error {
	if len(args) == 0 {
		return errors.New(usage)
	}
	flags := flag.NewFlagSet("abigen "+args[0], flag.ContinueOnError)
	flags.SetOutput(stderr)
	data := flags.String("data", filepath.Join("gen", "data"), "`directory` of the BTF and constants")
	var action func() error
	switch args[0] {
	case "refresh":
		var c probe.Compiler
		flags.StringVar(&c.Zig, "zig", "zig", "the zig `program`")
		flags.Func("include", "a NetBSD include `directory` or source tree in place of zig's; may be repeated", func(dir string) error {
			c.Include = append(c.Include, dir)
			return nil
		})
		port := flags.String("port", "", "only the sysctl interface of this `port`")
		action = func() error { return refresh(ctx, c, *port, *data) }
	case "generate":
		out := flags.String("out", "abi", "`directory` of package abi")
		action = func() error { return generate(*data, *out) }
	default:
		return errors.New(usage)
	}
	if err := flags.Parse(args[1:]); err != nil {
		return err
	}
	if flags.NArg() > 0 {
		return errors.New(usage)
	}
	return action()
}

// refresh probes every port before it writes any, so a failure changes nothing.
func refresh(ctx context.Context, c probe.Compiler, only, dir string) error {
	ports := model.Ports
	if only != "" {
		p, err := model.FindPort(only)
		if err != nil {
			return err
		}
		ports = []model.Port{p}
	} else if len(c.Include) > 0 {
		return errors.New("-include needs -port: an include directory's machine/ belongs to one port")
	}
	var all []*model.ABI
	for _, p := range ports {
		a, err := c.Probe(ctx, p)
		if err != nil {
			return err
		}
		all = append(all, a)
	}
	var whole []*model.ABI
	if only == "" {
		var err error
		if whole, err = probeWhole(ctx, c); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, a := range all {
		if err := a.Save(dir); err != nil {
			return err
		}
	}
	if whole == nil {
		return nil
	}
	return model.SaveWhole(dir, whole)
}

func probeWhole(ctx context.Context, c probe.Compiler) ([]*model.ABI, error) {
	ports := model.GoPorts()
	all := make([]*model.ABI, len(ports))
	group, ctx := errgroup.WithContext(ctx)
	for i, p := range ports {
		group.Go(func() (err error) {
			all[i], err = c.Whole(ctx, p)
			return err
		})
	}
	return all, group.Wait()
}

func generate(data, out string) error {
	all, err := model.LoadAll(os.DirFS(data))
	if err != nil {
		return fmt.Errorf("%s: %w", data, err)
	}
	files, err := emit.Files(all)
	if err != nil {
		return err
	}
	for name, src := range files {
		if err := os.WriteFile(filepath.Join(out, name), src, 0o666); err != nil {
			return err
		}
	}
	return nil
}

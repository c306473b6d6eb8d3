package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/gen"
)

const diffHelp = `usage: nbconform abi-diff [OPTION...] OLD NEW [NAME...]

Show how structs and constants change from OLD to NEW, or only those NAMEd.
Each of OLD and NEW is one of:

  PORT      the built-in data of a port, such as amd64 or i386
  DIR       a NetBSD source tree, an include directory, or several of those
            joined as in PATH; needs zig
  FILE.btf  saved data, such as gen/data/amd64.btf of another checkout

It compares the sysctl interface, or with --whole all that "nbconform vet" knows.
The last line says how many structs and constants were compared. The exit status
is 0 if every change is an append, 1 if one is not, and 2 for trouble.

Examples:
  nbconform abi-diff amd64 i386
  nbconform abi-diff amd64 i386 kinfo_proc2 kinfo_lwp
  nbconform abi-diff amd64 netbsd-11/usr/include
  nbconform abi-diff --whole arm64 netbsd-11/src
  nbconform abi-diff --port arm64 before/usr/include after/usr/include
`

func abiDiff(args []string, s streams) int {
	c := newOfflineCommand("abi-diff", diffHelp, s)
	var h gen.Headers
	c.flags.StringVar(&h.Port, "port", "", "compile directories for this `port` (default: the other side's)")
	c.flags.BoolVar(&h.Whole, "whole", false, "compare the kernel's whole interface, on one of Go's ports")
	c.flags.StringVar(&h.Zig, "zig", "zig", "the zig `program`")
	c.offerJSON()
	return c.run(args, func() error {
		operands := c.flags.Args()
		if len(operands) < 2 {
			return usageError{errors.New("want OLD and NEW")}
		}
		ctx, stop := interruptible()
		defer stop()
		sides, err := loadSides(ctx, operands[:2], h)
		if err != nil {
			return err
		}
		c.warnOfSkipped(sides[:]...)
		names := operands[2:]
		changes, err := selectChanges(sides[0], sides[1], names)
		if err != nil {
			return err
		}
		report := &diffReport{
			Old: diffSide{operands[0], sides[0].Release(), sides[0].Port()},
			New: diffSide{operands[1], sides[1].Release(), sides[1].Port()},
		}
		report.Structs, report.Constants = gen.Compared(sides[0], sides[1], names...)
		for _, change := range changes {
			report.Changes = append(report.Changes, diffChange{change.Name, change.Text, change.Append})
			if !change.Append {
				report.Breaking++
			}
		}
		return c.conclude(report, nil)
	})
}

// loadSides compiles directories last, since the other side may name their port.
func loadSides(ctx context.Context, operands []string, h gen.Headers) (sides [2]*gen.ABI, err error) {
	for i, operand := range operands {
		if sides[i], err = loadSaved(operand, h.Whole); err != nil {
			return sides, err
		}
	}
	if h.Port != "" && !slices.Contains(sides[:], nil) {
		return sides, usageError{errors.New("--port is for include directories, and neither side is one")}
	}
	if saved := cmp.Or(sides[0], sides[1]); saved != nil && h.Port == "" {
		h.Port = saved.Port()
	}
	if h.Port == "" {
		return sides, usageError{errors.New("two include directories need --port")}
	}
	for i, operand := range operands {
		if sides[i] != nil {
			continue
		}
		h.Include = filepath.SplitList(operand)
		if sides[i], err = gen.Compile(ctx, h); err != nil {
			return sides, fmt.Errorf("%s: %w", operand, err)
		}
	}
	return sides, nil
}

// loadSaved loads a port or a file. It returns nil for a tree of headers.
func loadSaved(operand string, whole bool) (*gen.ABI, error) {
	isPort, isFile := slices.Contains(gen.Ports(), operand), strings.HasSuffix(operand, ".btf")
	switch {
	case isPort && whole:
		return gen.Whole(operand)
	case isPort:
		return gen.Builtin(operand)
	case isFile && whole:
		return nil, usageError{errors.New("--whole does not go with a .btf file, which has only the sysctl interface")}
	case isFile:
		return gen.Open(operand)
	case holdsHeaders(operand):
		return nil, nil
	}
	return nil, usageError{fmt.Errorf("%q is not a port (%s), a .btf file, %s", operand, strings.Join(gen.Ports(), ", "), headerTrees)}
}

const headerTrees = "the top of a source tree, or a directory that holds sys/sysctl.h"

// holdsHeaders reports whether one in a list of directories has NetBSD's headers.
func holdsHeaders(list string) bool {
	return slices.ContainsFunc(filepath.SplitList(list), func(dir string) bool {
		_, err := os.Stat(filepath.Join(dir, "sys", "sysctl.h"))
		return err == nil || gen.IsSourceTree(dir)
	})
}

// selectChanges keeps the changes to the named structs and constants, and those
// to the whole port. A mistyped name must not pass for an unchanged one.
func selectChanges(old, new *gen.ABI, names []string) ([]gen.Change, error) {
	for _, name := range names {
		if !old.Has(name) && !new.Has(name) {
			return nil, fmt.Errorf("neither side has a struct or constant %q", name)
		}
	}
	return slices.DeleteFunc(gen.Compare(old, new), func(c gen.Change) bool {
		return len(names) > 0 && c.Name != "" && !slices.Contains(names, c.Name)
	}), nil
}

type diffReport struct {
	Old      diffSide     `json:"old"`
	New      diffSide     `json:"new"`
	Changes  []diffChange `json:"changes"`
	Breaking int          `json:"breaking"`

	// How much was compared, so that "no changes" can be weighed.
	Structs   int `json:"structs"`
	Constants int `json:"constants"`
}

type diffSide struct {
	Operand string `json:"operand"`
	Release string `json:"release"`
	Port    string `json:"port"`
}

type diffChange struct {
	Name   string `json:"name"`
	Text   string `json:"text"`
	Append bool   `json:"append"`
}

func (r *diffReport) print(w io.Writer) {
	fmt.Fprintf(w, "old: %s (NetBSD %s on %s)\n", r.Old.Operand, r.Old.Release, r.Old.Port)
	fmt.Fprintf(w, "new: %s (NetBSD %s on %s)\n", r.New.Operand, r.New.Release, r.New.Port)
	for _, c := range r.Changes {
		kind := "BREAK"
		if c.Append {
			kind = "append"
		}
		fmt.Fprintf(w, "%-6s  %s\n", kind, c.Text)
	}
	if len(r.Changes) == 0 {
		fmt.Fprintln(w, "no changes")
	} else {
		fmt.Fprintf(w, "%d breaking, %d appended\n", r.Breaking, len(r.Changes)-r.Breaking)
	}
	fmt.Fprintf(w, "compared %s and %s\n", count(r.Structs, "struct"), count(r.Constants, "constant"))
}

func (r *diffReport) differs() bool { return r.Breaking > 0 }

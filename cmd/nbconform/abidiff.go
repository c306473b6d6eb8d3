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

const diffHelp = `usage: nbconform abi-diff [--port PORT] [--zig FILE] OLD NEW [NAME...]

Show how structs and constants change from OLD to NEW, or only those NAMEd.
Each of OLD and NEW is one of:

  PORT      the built-in data of a port, such as amd64 or i386
  DIR       a NetBSD include directory, or several joined as in PATH; needs zig
  FILE.btf  saved data, such as gen/data/amd64.btf of another checkout

The last line says how many structs and constants were compared. The exit status
is 0 if every change is an append, 1 if one is not, and 2 for trouble.

Examples:
  nbconform abi-diff amd64 i386
  nbconform abi-diff amd64 i386 kinfo_proc2 kinfo_lwp
  nbconform abi-diff amd64 netbsd-11/usr/include
  nbconform abi-diff --port arm64 before/usr/include after/usr/include
`

func abiDiff(args []string, s streams) int {
	c := newOfflineCommand("abi-diff", diffHelp, s)
	var h gen.Headers
	c.flags.StringVar(&h.Port, "port", "", "compile directories for this `port` (default: the other side's)")
	c.flags.StringVar(&h.Zig, "zig", "zig", "the zig `program`")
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
		changes, err := selectChanges(sides[0], sides[1], operands[2:])
		if err != nil {
			return err
		}
		for i, mark := range []string{"old", "new"} {
			fmt.Fprintf(c.out, "%s: %s (NetBSD %s on %s)\n", mark, operands[i], sides[i].Release(), sides[i].Port())
		}
		return reportChanges(c.out, changes, scope(sides[0], sides[1], operands[2:]))
	})
}

// loadSides compiles directories last, since the other side may name their port.
func loadSides(ctx context.Context, operands []string, h gen.Headers) (sides [2]*gen.ABI, err error) {
	for i, operand := range operands {
		if sides[i], err = loadSaved(operand); err != nil {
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
func loadSaved(operand string) (*gen.ABI, error) {
	switch {
	case slices.Contains(gen.Ports(), operand):
		return gen.Builtin(operand)
	case strings.HasSuffix(operand, ".btf"):
		return gen.Open(operand)
	case slices.ContainsFunc(filepath.SplitList(operand), hasSysctlHeader):
		return nil, nil
	}
	return nil, usageError{fmt.Errorf("%q is not a port (%s), a .btf file, or a directory that holds sys/sysctl.h",
		operand, strings.Join(gen.Ports(), ", "))}
}

func hasSysctlHeader(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, "sys", "sysctl.h"))
	return err == nil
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

// scope says how much was compared, so that "no changes" can be weighed.
func scope(old, new *gen.ABI, names []string) string {
	structs, constants := gen.Compared(old, new, names...)
	return fmt.Sprintf("compared %s and %s", count(structs, "struct"), count(constants, "constant"))
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func reportChanges(out io.Writer, changes []gen.Change, scope string) (verdict error) {
	breaks := 0
	for _, c := range changes {
		kind := "append"
		if !c.Append {
			kind, verdict = "BREAK", errDifferent
			breaks++
		}
		fmt.Fprintf(out, "%-6s  %s\n", kind, c.Text)
	}
	summary := "no changes"
	if len(changes) > 0 {
		summary = fmt.Sprintf("%d breaking, %d appended", breaks, len(changes)-breaks)
	}
	_, err := fmt.Fprintf(out, "%s\n%s\n", summary, scope)
	return cmp.Or(err, verdict)
}

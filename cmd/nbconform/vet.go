package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/nbsysctl/nbsysctl/gen"
	"github.com/nbsysctl/nbsysctl/gen/vet"
	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

const vetHelp = `usage: nbconform vet [--port LIST] [OPTION...] [PACKAGE...]
       nbconform vet [--port LIST] [--headers DIR] --emit TYPE

Loads each Go PACKAGE for NetBSD, and checks the constants and structs that it
copies from C against NetBSD 10.1's headers. It needs the go command, but no C
compiler. A Go name finds its C name by its spelling, through the package's
input to cgo -godefs, or by a directive above its declaration:

  //nbconform:c struct timex       or a constant, sizeof(TYPE), or none
  //nbconform:accept [arm] REASON  a known difference; the ports are optional

A line of an accept file is the same with a name: "unix.WSTOPPED [arm] REASON".

The last line says how much was compared, and how much could not be matched. The
exit status is 1 for a difference, or an accepted one that has gone, and 2 for
trouble, such as a package that does not load.

Examples:
  nbconform vet ./...
  nbconform vet --accept known.txt golang.org/x/sys/unix
  nbconform vet --port arm --headers netbsd-11/src --unmatched syscall
  nbconform vet --emit 'struct timex'
`

func vetCode(args []string, s streams) int {
	c := newOfflineCommand("vet", vetHelp, s)
	var opts vet.Options
	report := new(vetReport)
	ports := c.flags.StringSlice("port", gen.GoPorts(), "vet only for these `ports`")
	acceptFiles := c.flags.StringArray("accept", nil, "accept the differences that `FILE` lists; may be repeated")
	c.flags.BoolVar(&report.listUnmatched, "unmatched", false, "list what could not be matched, and why")
	c.flags.BoolVarP(&report.verbose, "verbose", "v", false, "also list what is accepted, and what is equal")
	c.flags.StringSliceVar(&opts.Tags, "tags", nil, "build with these `tags`")
	tests := c.flags.Bool("tests", true, "also vet the test files of the main modules")
	emit := c.flags.StringArray("emit", nil, "print a Go definition of the C `TYPE` for each port; may be repeated")
	headers := c.flags.String("headers", "", "use the source tree or include directory `DIR`; needs zig")
	zig := c.flags.String("zig", "zig", "the zig `program`")
	c.offerJSON()
	return c.run(args, func() (err error) {
		if opts.Ports, err = vet.ParsePorts(*ports); err != nil {
			return usageError{fmt.Errorf("--port: %w", err)}
		}
		if len(*emit) > 0 && c.flags.NArg() > 0 {
			return usageError{fmt.Errorf("--emit takes no package, but got %q; quote a type that has a space", c.flags.Arg(0))}
		}
		if opts.Accept, err = readAcceptFiles(*acceptFiles); err != nil {
			return err
		}
		opts.SkipTests = !*tests
		ctx, stop := interruptible()
		defer stop()
		if c.flags.Changed("headers") {
			if err := c.useHeaders(ctx, &opts, *headers, *zig); err != nil {
				return err
			}
		}
		if len(*emit) > 0 {
			return c.emit(ctx, opts, *emit)
		}
		return c.vet(ctx, opts, report)
	})
}

func (c *command) vet(ctx context.Context, opts vet.Options, report *vetReport) (err error) {
	// Nearly all that is allocated is syntax and types, which stay in use.
	defer debug.SetGCPercent(debug.SetGCPercent(400))
	if report.Report, err = vet.Run(ctx, opts, c.flags.Args()...); report.Report == nil {
		return err
	}
	report.incomplete = err != nil
	report.shorten()
	for _, a := range report.Idle {
		c.warn(fmt.Sprintf("%v: %s is in no package that was vetted", a.Position, a.Name))
	}
	return c.conclude(report, err)
}

func (c *command) emit(ctx context.Context, opts vet.Options, cTypes []string) error {
	definitions, err := vet.Emit(ctx, opts, cTypes...)
	if err != nil {
		return err
	}
	return c.conclude(&emitReport{definitions}, nil)
}

func readAcceptFiles(paths []string) (all []vet.Acceptance, err error) {
	for _, path := range paths {
		text, err := readText(path)
		if err != nil {
			return nil, err
		}
		for number, line := range textfile.Lines(text) {
			a, ok, err := vet.ParseAcceptance(vet.Position{File: path, Line: number}, string(line))
			if err != nil {
				return nil, err
			} else if ok {
				all = append(all, a)
			}
		}
	}
	return all, nil
}

func readText(path string) ([]byte, error) {
	if path == "" {
		return nil, usageError{errors.New("--accept needs a file name")}
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	text, err := textfile.Read(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

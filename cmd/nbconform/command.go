package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/pflag"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/hostkernel"
)

// Exit statuses, as diff(1) has them.
const (
	exitOK        = 0
	exitDifferent = 1
	exitTrouble   = 2
)

// errDifferent ends a command that has already reported a difference.
var errDifferent = errors.New("different")

// A command is what the commands share: flags, help, errors, and for those that
// talk to a kernel the choice of that kernel.
type command struct {
	streams
	name, help string
	flags      *pflag.FlagSet
	tree       string
	policy     hostkernel.Policy
	json       *jsonOutput // nil unless the command offers --json
	elsewhere  func() bool // if not nil, tells whether the kernel is another machine's
}

// newOfflineCommand returns a command that needs no kernel.
func newOfflineCommand(name, help string, s streams) *command {
	c := &command{streams: s, name: name, help: help, flags: pflag.NewFlagSet(name, pflag.ContinueOnError)}
	c.flags.SetOutput(io.Discard)
	c.flags.SortFlags = false
	return c
}

func newCommand(name, help string, s streams) *command {
	c := newOfflineCommand(name, help, s)
	c.flags.StringVar(&c.tree, "tree", "", "use the emulator on the snapshot in `FILE`, which is not changed")
	c.flags.BoolVar(&c.policy.Disposable, "disposable", false, "allow changes to the host's kernel")
	c.flags.BoolVar(&c.policy.VersionedQueries, "versioned-queries", false, "allow QUERY with a version; it can panic a DIAGNOSTIC kernel")
	return c
}

// A usageError is a mistake on the command line.
type usageError struct{ error }

func (c *command) run(args []string, body func() error) int {
	err := c.parse(args)
	if errors.Is(err, pflag.ErrHelp) {
		_, err = fmt.Fprintf(c.out, "%s\nOptions:\n%s", c.help, c.flags.FlagUsages())
	} else {
		err = c.withJSON(func() error {
			if err != nil {
				return err
			}
			return body()
		})
	}
	switch {
	case err == nil:
		return exitOK
	case err == errDifferent:
		return exitDifferent
	}
	fmt.Fprintf(c.err, "nbconform %s: %v\n%s", c.name, err, c.advice(err))
	return exitTrouble
}

func (c *command) parse(args []string) error {
	switch err := c.flags.Parse(args); {
	case errors.Is(err, pflag.ErrHelp):
		return err
	case err != nil:
		return usageError{err}
	case c.flags.Changed("tree") && c.tree == "":
		// An unset shell variable must not turn the command on the real kernel.
		return usageError{errors.New("--tree needs a file name")}
	case c.tree != "" || c.flags.Lookup("tree") == nil || c.elsewhere != nil && c.elsewhere():
		return nil
	case c.policy.VersionedQueries && !c.policy.Disposable:
		return usageError{errors.New("--versioned-queries needs --disposable")}
	}
	return hostkernel.Available()
}

func (c *command) advice(err error) string {
	switch {
	case errors.As(err, new(usageError)):
		return fmt.Sprintf("Try 'nbconform %s --help'.\n", c.name)
	case errors.Is(err, errors.ErrUnsupported) && hostkernel.Available() != nil && c.tree == "":
		return "Give --tree FILE to use the emulator, or run a NetBSD build under nbvm.\n"
	case errors.Is(err, hostkernel.ErrNotDisposable):
		return "Give --disposable if the machine is one that you can throw away.\n"
	case errors.Is(err, guard.ErrVersionedQuery):
		return "Give --disposable --versioned-queries if the kernel was built without DIAGNOSTIC.\n"
	}
	return ""
}

func (c *command) warn(warning string) {
	fmt.Fprintf(c.err, "nbconform %s: warning: %s\n", c.name, warning)
}

func (c *command) emulator() (*compat.Kernel, error) {
	return snapshot.Load(c.tree, compat.Options{Warn: c.warn})
}

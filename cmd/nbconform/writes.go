package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/ci/conform"
)

const writesHelp = `usage: nbconform writes --disposable [OPTION...]

Loads a snapshot of the host's kernel into the emulator, and sends both the same
writes to the kernel's own nodes: values on each side of every bound, singly and
in sequences, as root and as another user. It lists the nodes that differ, and
restores the settings that it can. It needs root.

The exit status is 1 if a node differs, unless that node's answer is known to
depend on the machine's state.

Examples:
  nbvm nbconform writes --disposable --seed 7
  nbvm --output found/ nbconform writes --disposable --irreversible --save found
`

func writes(args []string, s streams) int {
	c := newCommand("writes", writesHelp, s)
	var opts conform.WritesOptions
	c.flags.Uint64Var(&opts.Seed, "seed", 1, "choose the values and sequences with the number `N`")
	c.flags.BoolVar(&opts.Irreversible, "irreversible", false, "also raise the securelevel to 2, and the values that only rise")
	save := c.flags.String("save", "", "save the tree and the kernel's answers in `DIR`, for \"nbconform check\"")
	return c.run(args, func() error {
		target, err := c.target()
		if err != nil {
			return err
		}
		return c.compareWrites(target, opts, *save)
	})
}

func (c *command) compareWrites(target conform.Target, opts conform.WritesOptions, dir string) error {
	ctx, stop := interruptible()
	defer stop()
	report, err := conform.CompareWrites(ctx, target, opts)
	if report.Trace == nil {
		return err
	}
	faults := printDifferences(c.out, report.Differences)
	// The values of this process end with it.
	left := slices.DeleteFunc(report.NotRestored, func(name string) bool { return strings.HasPrefix(name, "proc.") })
	if len(left) > 0 {
		fmt.Fprintf(c.out, "not restored: %s\n", strings.Join(left, " "))
	}
	_, printErr := fmt.Fprintf(c.out, "seed %d: %d writes to %d nodes; %d differ, and %d more by the machine's state\n",
		opts.Seed, report.Writes, report.Nodes, faults, len(report.Differences)-faults)
	if dir != "" {
		err = errors.Join(err, report.Save(dir))
	}
	if err = errors.Join(err, printErr); err == nil && faults > 0 {
		return errDifferent
	}
	return err
}

// printDifferences returns how many of them the machine's state does not explain.
func printDifferences(w io.Writer, differences []conform.NodeDifference) (faults int) {
	if len(differences) > 0 {
		fmt.Fprintln(w, `In these, "want" is the kernel's answer and "got" the emulator's.`)
	}
	for _, d := range differences {
		switch {
		case d.Depends != "":
			fmt.Fprintf(w, "state   %s (depends on %s)\n", d.Name, d.Depends)
		case d.HasRule:
			faults++
			fmt.Fprintf(w, "DIFFERS %s\n", d.Name)
		default:
			faults++
			fmt.Fprintf(w, "DIFFERS %s (the emulator has no rule for it)\n", d.Name)
		}
		fmt.Fprintf(w, "        %s\n", d.Detail)
	}
	return faults
}

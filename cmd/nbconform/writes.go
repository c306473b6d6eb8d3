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
       nbconform writes --disposable --health [--only PATTERN] [-- COMMAND...]

Loads a snapshot of the host's kernel into the emulator, and sends both the same
writes to the kernel's own nodes: values on each side of every bound, singly and
in sequences, as root and as another user. It lists the nodes that differ, and
restores the settings that it can. It needs root.

The exit status is 1 if a node differs, unless that node's answer is known to
depend on the machine's state.

With --health it looks for values that the kernel takes, and that break the
machine. After each one it sees whether root and another user can still run
programs, and use files, pipes and sockets. The exit status is 1 for a harm that
"nbsysctl --check" does not know. COMMAND starts a NetBSD build of nbconform on
a fresh machine, and is run again whenever a value has stopped one.

Examples:
  nbvm nbconform writes --disposable --seed 7
  nbvm --output found/ nbconform writes --disposable --irreversible --save found
  nbconform writes --disposable --health --only net.inet -- nbvm ./nbconform.netbsd
`

func writes(args []string, s streams) int {
	c := newCommand("writes", writesHelp, s)
	var opts conform.WritesOptions
	c.flags.Uint64Var(&opts.Seed, "seed", 1, "choose the values and sequences with the number `N`")
	c.flags.BoolVar(&opts.Irreversible, "irreversible", false, "also raise the securelevel to 2, and the values that only rise")
	save := c.flags.String("save", "", "save the tree and the kernel's answers in `DIR`, for \"nbconform check\"")
	var probing healthFlags
	c.flags.BoolVar(&probing.wanted, "health", false, "find the values that break the machine")
	c.flags.StringSliceVar(&probing.only, "only", nil, "with --health, try only the nodes at or below `PATTERN` (repeatable)")
	c.flags.StringVar(&probing.resume, "resume", "", "")
	c.flags.Lookup("resume").Hidden = true
	c.offerJSON()
	c.elsewhere = func() bool { return probing.wanted && c.flags.NArg() > 0 }
	return c.run(args, func() error {
		for _, name := range []string{"seed", "irreversible", "save", "tree"} {
			if probing.wanted && c.flags.Changed(name) {
				return usageError{fmt.Errorf("--%s does not go with --health", name)}
			}
		}
		if probing.wanted {
			return c.writesHealth(probing)
		} else if probing.only != nil {
			return usageError{errors.New("--only goes with --health")}
		}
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
	run, err := conform.CompareWrites(ctx, target, opts)
	if run.Trace == nil {
		return err
	}
	report := &writesReport{Seed: opts.Seed, Writes: run.Writes, Nodes: run.Nodes}
	// The values of this process end with it.
	report.NotRestored = slices.DeleteFunc(run.NotRestored, func(name string) bool { return strings.HasPrefix(name, "proc.") })
	for _, d := range run.Differences {
		report.Differences = append(report.Differences, nodeDifference{d.Name, d.Detail, d.Depends, d.HasRule})
		if d.Depends == "" {
			report.Faults++
		}
	}
	if dir != "" {
		err = errors.Join(err, c.save(dir, run.Save))
	}
	return c.conclude(report, err)
}

type writesReport struct {
	Seed        uint64           `json:"seed"`
	Writes      int              `json:"writes"`
	Nodes       int              `json:"nodes"`
	Differences []nodeDifference `json:"differences"`
	Faults      int              `json:"faults"` // the differences that the machine's state does not explain
	NotRestored []string         `json:"not_restored"`
}

type nodeDifference struct {
	Name    string `json:"name"`
	Text    string `json:"text"`
	Depends string `json:"depends,omitempty"`
	HasRule bool   `json:"has_rule"`
}

func (r *writesReport) print(w io.Writer) {
	if len(r.Differences) > 0 {
		fmt.Fprintln(w, `In these, "want" is the kernel's answer and "got" the emulator's.`)
	}
	for _, d := range r.Differences {
		switch {
		case d.Depends != "":
			fmt.Fprintf(w, "state   %s (depends on %s)\n", d.Name, d.Depends)
		case d.HasRule:
			fmt.Fprintf(w, "DIFFERS %s\n", d.Name)
		default:
			fmt.Fprintf(w, "DIFFERS %s (the emulator has no rule for it)\n", d.Name)
		}
		fmt.Fprintf(w, "        %s\n", d.Text)
	}
	if len(r.NotRestored) > 0 {
		fmt.Fprintf(w, "not restored: %s\n", strings.Join(r.NotRestored, " "))
	}
	fmt.Fprintf(w, "seed %d: %d writes to %d nodes; %d differ, and %d more because of the machine's state\n",
		r.Seed, r.Writes, r.Nodes, r.Faults, len(r.Differences)-r.Faults)
}

func (r *writesReport) differs() bool { return r.Faults > 0 }

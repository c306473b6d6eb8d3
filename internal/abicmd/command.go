// Package abicmd implements the two commands of nbconform that look at the ABI
// without a kernel: layout and abi-diff.
package abicmd

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/pflag"
)

// Exit statuses, as diff(1) has them.
const (
	exitOK      = 0
	exitBreak   = 1
	exitTrouble = 2
)

// A command is the part that both commands share: flags, help and errors.
type command struct {
	name, help string
	flags      *pflag.FlagSet
}

func newCommand(name, help string) *command {
	flags := pflag.NewFlagSet(name, pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	return &command{name, help, flags}
}

// A usageError is a mistake on the command line.
type usageError struct{ error }

// run parses args and calls body, whose output is shown only if it succeeds.
func (c *command) run(args []string, stdout, stderr io.Writer, body func(operands []string, out io.Writer) (int, error)) int {
	var out bytes.Buffer
	status := exitOK
	err := c.flags.Parse(args)
	switch {
	case errors.Is(err, pflag.ErrHelp):
		_, err = fmt.Fprintf(&out, "%s\nOptions:\n%s", c.help, c.flags.FlagUsages())
	case err != nil:
		err = usageError{err}
	default:
		status, err = body(c.flags.Args(), &out)
	}
	if err == nil {
		_, err = out.WriteTo(stdout)
	}
	if err == nil {
		return status
	}
	fmt.Fprintf(stderr, "nbconform %s: %v\n", c.name, err)
	if errors.As(err, new(usageError)) {
		fmt.Fprintf(stderr, "Try 'nbconform %s --help'.\n", c.name)
	}
	return exitTrouble
}

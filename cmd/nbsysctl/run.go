package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unicode"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/console"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/sysctl8"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/undofile"
	"github.com/nbsysctl/nbsysctl/internal/version"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

const (
	exitFailure     = 1
	exitDiffTrouble = 2
	exitClosedPipe  = exitSignal + 13 // sysctl(8) dies of SIGPIPE
)

// A command is one run of the program.
type command struct {
	*flags
	*console.Console
	stdin  io.Reader
	stdout io.Writer // what is behind the console

	undoFile *undofile.File // nil unless --undo names a regular file
	signals  catcher        // on while a run can be taken back
}

func run(program string, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	c := command{flags: newFlags(), Console: console.New(stdout, stderr), stdin: stdin, stdout: stdout, signals: newCatcher()}
	c.Program = program
	defer c.signals.close()
	if err := c.parse(args); err != nil {
		return c.usage(err)
	}
	status, err := c.dispatch()
	if err != nil {
		status = c.fail(err)
	}
	flushErr := c.Flush()
	if by, ok := errors.AsType[interruption](context.Cause(c.signals.ctx)); ok {
		if status == 0 {
			c.notef("%v after the last line, so all of them stay applied", by)
		}
		return exitSignal + int(by.signal)
	}
	switch {
	case flushErr == nil:
	case !console.IsClosedPipe(flushErr):
		return c.fail(flushErr)
	case err == nil && (status == 0 || !c.undoes()): // 141 would say that the changes are made
		return exitClosedPipe
	}
	return status
}

func (c *command) notef(format string, args ...any) {
	fmt.Fprintf(c.Err, "%s: %s\n", c.Program, fmt.Sprintf(format, args...))
}

func (c *command) fail(err error) int {
	c.notef("%v", err)
	return c.trouble()
}

func (c *command) trouble() int {
	if c.diff {
		return exitDiffTrouble
	}
	return exitFailure
}

func (c *command) usage(err error) int {
	if err != errClassicUsage {
		c.notef("%v", err)
	}
	if _, short := errors.AsType[shortFlagError](err); short || err == errClassicUsage {
		io.WriteString(c.Err, classicUsage)
	}
	fmt.Fprintf(c.Err, "Try '%s --help'.\n", c.Program)
	return c.trouble()
}

func (c *command) dispatch() (status int, err error) {
	var text string
	switch {
	case c.help:
		text = fmt.Sprintf(help, c.long.FlagUsages())
	case c.version:
		text = "nbsysctl " + version.String() + "\n"
	case c.has("completion"):
		text, err = completionScript(c.completion)
	case c.diff && !c.has("complete"):
		return c.compare()
	case c.has("watch") && !c.has("complete"):
		return 0, c.watchMachine()
	default:
		return c.onMachine()
	}
	io.WriteString(c.Out, text)
	return 0, err
}

// onMachine runs the operands, and keeps what they changed even if one failed.
func (c *command) onMachine() (status int, err error) {
	// The files come first, so that nobody waits for a turn while a pipe is slow.
	inputs, err := c.readFiles()
	if err == nil {
		err = c.refuseUnnamed(inputs)
	}
	if err == nil && c.has("undo") {
		err = c.prepareUndo()
	}
	if err != nil {
		return 0, err
	}
	m, done, err := c.openInTurn()
	if err != nil {
		return 0, err
	}
	defer done()
	if c.undoes() {
		c.signals.on()
		c.HurryAfter(c.signals.ctx)
	}
	c.DeviceName = m.deviceName
	session := sysctl8.New(m.kernel, c.Options, c.Console)
	switch {
	case c.has("complete"):
		session.Complete(c.complete)
		return 0, nil
	case c.has("search"):
		status = session.Search(c.search, c.operands)
	case c.explain:
		status = session.Explain(m.name, m.tree != nil && m.tree.Pasted, c.operands)
	case c.all:
		status = session.All()
	case c.hasFile():
		status = session.Files(c.signals.ctx, inputs...)
	case len(c.operands) > 0:
		status = session.Operands(c.signals.ctx, c.operands)
	}
	kept, err := c.keep(m)
	if c.undoFile != nil {
		var undo *conf.File
		if kept {
			undo = session.Undo()
		}
		if undoErr := c.settleUndo(undo); undoErr != nil {
			status = c.fail(undoErr)
		}
	}
	return status, err
}

func (c *command) readFiles() (inputs []sysctl8.Input, err error) {
	if c.all {
		return nil, nil
	}
	for _, name := range c.files {
		in, err := c.readFile(name)
		if _, unreadable := errors.AsType[*fs.PathError](err); unreadable {
			err = fileError(name, err)
		}
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, in)
	}
	return inputs, nil
}

func (c *command) readFile(name string) (sysctl8.Input, error) {
	if name == "-" {
		return sysctl8.ReadInput(c.stdin, name, c.strict())
	}
	file, err := os.Open(name)
	if err != nil {
		return sysctl8.Input{}, err
	}
	defer file.Close()
	return sysctl8.ReadInput(file, name, c.strict())
}

// fileError words an error as NetBSD's strerror does, whatever the host.
func fileError(name string, err error) error {
	failed, ok := errors.AsType[*fs.PathError](err)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s: %w", name, abi.ENOENT)
	case ok:
		text := []rune(failed.Err.Error())
		text[0] = unicode.ToUpper(text[0])
		return fmt.Errorf("%s: %s", name, string(text))
	}
	return fmt.Errorf("%s: %w", name, err)
}

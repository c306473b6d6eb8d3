package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"unicode"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/console"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/sysctl8"
	"github.com/nbsysctl/nbsysctl/internal/version"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

const (
	exitFailure     = 1
	exitDiffTrouble = 2
	exitClosedPipe  = 128 + 13 // what a shell reports of sysctl(8), which dies of SIGPIPE
)

// A command is one run of the program.
type command struct {
	*flags
	*console.Console
	stdin io.Reader
}

func run(program string, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	c := command{newFlags(), console.New(stdout, stderr), stdin}
	c.Program = program
	if err := c.parse(args); err != nil {
		return c.usage(err)
	}
	status, err := c.dispatch()
	if err != nil {
		status = c.fail(err)
	}
	switch flushErr := c.Flush(); {
	case flushErr == nil:
	case !console.IsClosedPipe(flushErr):
		return c.fail(flushErr)
	case err == nil:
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
	default:
		return c.onMachine()
	}
	io.WriteString(c.Out, text)
	return 0, err
}

// onMachine runs the operands, and keeps what they changed even if one failed.
func (c *command) onMachine() (status int, err error) {
	// The file comes first, so that the tree is not locked while a pipe is slow.
	file, err := c.readFile()
	if err == nil && c.has("undo") {
		c.SaveUndo, err = c.saveUndo, c.checkUndoFile()
	}
	if err != nil {
		return 0, err
	}
	m, err := c.openMachine()
	if err != nil {
		return 0, err
	}
	defer m.close()
	c.DeviceName = m.deviceName
	switch session := sysctl8.New(m.kernel, c.Options, c.Console); {
	case c.has("complete"):
		session.Complete(c.complete)
		return 0, nil
	case c.has("search"):
		status = session.Search(c.search, c.operands)
	case c.all:
		status = session.All()
	case c.hasFile:
		status = session.File(file)
	case len(c.operands) > 0:
		status = session.Operands(c.operands)
	}
	return status, c.keep(m)
}

func (c *command) readFile() (file *conf.File, err error) {
	switch {
	case !c.hasFile || c.all:
	case c.file == "-":
		file, err = conf.Parse(c.stdin, c.file)
	default:
		file, err = conf.ParseFile(c.file)
	}
	if _, unreadable := errors.AsType[*fs.PathError](err); unreadable {
		err = fileError(c.file, err)
	}
	return file, err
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

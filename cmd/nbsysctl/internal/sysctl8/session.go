// Package sysctl8 is the behaviour of sysctl(8) over any kernel: its operands,
// its output, its messages and its exit status. On the same operands it also
// has output as JSON, decoded structs, and a dry run.
package sysctl8

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/conf"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/console"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// Options are the flags.
type Options struct {
	Program string // starts each diagnostic

	Verbose      bool // -A
	Descriptions bool // -d
	Equals       bool // -e
	Metadata     bool // -M
	NoNames      int  // -n, counted
	Quiet        bool // -q
	Raw          bool // -r
	Write        bool // -w
	Hex          int  // -x, counted

	JSON   bool
	Decode bool

	// Check reports what the operands change, as user UID. It does make the
	// changes, so the kernel has to be a copy.
	Check bool
	UID   uint32

	// DeviceName returns the name of a character device, or "". It may be nil.
	DeviceName func(dev uint64) string
}

// A Session is one run of the command.
type Session struct {
	opts    Options
	client  *mibinfo.Client
	port    abi.Port
	console *console.Console
	present presenter

	fileName   string // with lineNumber, while a file's line runs
	lineNumber int

	hints  []string // to follow the last diagnostic
	failed int      // operands with a diagnostic
	warned bool     // the current operand has one
}

// A presenter shows what the operands find and do.
type presenter interface {
	// show is called for every node of a walk. The operand's own is named.
	show(n *node, named bool) error
	wrote(n *node, old, new []byte)
	did(e event)
	finish()
}

// An event is what an operand did, other than to read or write.
type event struct {
	name   string
	verb   string // "created", "destroyed", "described" or "skipped"
	detail string // the type, the description or the reason
	doubt  string // why a dry run cannot be sure of it
}

// New starts a session.
func New(k abi.Kernel, opts Options, c *console.Console) *Session {
	s := &Session{opts: opts, client: mibinfo.New(k), port: k.Port(), console: c}
	switch {
	case opts.Check:
		s.opts.Write = true
		s.present = &checker{Session: s}
	case opts.JSON:
		s.present = &jsonPrinter{Session: s, index: map[string]int{}}
	default:
		s.present = &printer{s, c.Out}
	}
	return s
}

// All lists the whole tree and returns the exit status, which diagnostics do not change.
func (s *Session) All() int {
	err := s.walkAll()
	if err != nil {
		s.report(err)
	}
	s.finish()
	return status(err != nil)
}

// Operands runs operands until one is fatal, and returns the exit status.
func (s *Session) Operands(operands []string) int {
	for _, operand := range operands {
		if err := s.run(operand); err != nil && !s.opts.Check {
			break
		}
	}
	s.finish()
	return status(s.failed > 0)
}

// File runs the lines of the file with this name, and returns the exit status.
func (s *Session) File(name string, lines []conf.Line) int {
	s.opts.Write = true
	for _, line := range lines {
		s.fileName, s.lineNumber = name, line.Number
		if _, exits := errors.AsType[exitError](s.run(line.Operand)); exits && !s.opts.Check {
			break
		}
	}
	s.finish()
	return status(s.failed > 0)
}

func (s *Session) inFile() bool { return s.lineNumber > 0 }

// place starts what is said of a file's line.
func (s *Session) place() string {
	if !s.inFile() {
		return ""
	}
	return fmt.Sprintf("%s#%d: ", s.fileName, s.lineNumber)
}

func status(failed bool) int {
	if failed {
		return 1
	}
	return 0
}

// run runs one operand, and reports a fatal error before returning it.
func (s *Session) run(operand string) error {
	s.warned = false
	err := s.operand(operand)
	if err != nil {
		s.report(err)
	}
	if s.warned || err != nil {
		s.failed++
	}
	return err
}

func (s *Session) finish() {
	s.present.finish()
	for _, hint := range s.hints {
		fmt.Fprintf(s.console.Err, "%s: %s\n", s.opts.Program, hint)
	}
}

// An exitError ends the run even in a file. Any other error ends only that line.
type exitError struct {
	text string
	bare bool // sysctl(8)'s: it has no file and line, and -A leaves it on standard error
}

func (e exitError) Error() string { return e.text }

// errSilent is a failure whose text -q drops.
var errSilent = errors.New("silent failure")

func (s *Session) report(err error) {
	switch exit, exits := errors.AsType[exitError](err); {
	case errors.Is(err, errSilent):
	case exit.bare && !s.opts.Check:
		fmt.Fprintf(s.console.Err, "%s: %v\n", s.opts.Program, err)
	case exits && s.opts.Check && s.inFile():
		s.warnf("%v (and the rest of the file would not be run)", err)
	default:
		s.warnf("%v", err)
	}
}

// warnf prints a diagnostic, which makes the exit status 1.
func (s *Session) warnf(format string, args ...any) {
	s.warned = true
	text := fmt.Sprintf(format, args...)
	if c, ok := s.present.(*checker); ok && s.opts.JSON {
		c.fault(text)
		return
	}
	fmt.Fprintf(s.diagnostics(), "%s: %s%s\n", s.opts.Program, s.place(), text)
}

func (s *Session) diagnostics() io.Writer {
	if s.opts.Verbose && !s.opts.JSON {
		return s.console.Out
	}
	return s.console.Err
}

// hint adds a line of our own. It waits for the end, so that sysctl(8)'s lines
// come first and unbroken, and -A, which leaves standard error empty, gets none.
func (s *Session) hint(text string) {
	if !s.opts.Verbose && !slices.Contains(s.hints, text) {
		s.hints = append(s.hints, text)
	}
}

// cause strips the operation and the name from an error of mibinfo's.
func cause(err error) error {
	if errno, ok := errors.AsType[abi.Errno](err); ok {
		return errno
	}
	if failed, ok := errors.AsType[*mibinfo.Error](err); ok {
		return failed.Err
	}
	return err
}

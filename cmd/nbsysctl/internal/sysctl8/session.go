// Package sysctl8 is the behaviour of sysctl(8) over any kernel: its operands,
// its output, its messages and its exit status. On the same operands it also
// has output as JSON, decoded structs, a dry run, and a way to take a run back.
package sysctl8

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/console"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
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
	Named  bool // give the protocols' counters their names; goes with Decode

	// Check reports what the operands change, as user UID. It does make the
	// changes, so the kernel has to be a copy.
	Check bool
	UID   uint32
	Drift bool // with Check, any change is a failure

	// AsRoot and AsKernel, for Drift, are clients of the same copy. The securelevel
	// restrains only the first.
	AsRoot, AsKernel *mibinfo.Client

	// Atomic stops at the first line that fails, and restores the old values.
	Atomic bool

	// SaveUndo, if not nil, gets the file that restores the old values before
	// anything changes. It is called again if the run has made that another.
	SaveUndo func(text string, again bool) error

	// DeviceName returns the name of a character device, or "". It may be nil.
	DeviceName func(dev uint64) string
}

// A Session is one run of the command.
type Session struct {
	opts    Options
	client  *mibinfo.Client
	port    abi.Port
	release *release.Release
	console *console.Console
	present presenter

	// root knows the missing top-level names once there has been one. The client
	// would list the root again for each, since that has no version to ask for.
	// createdAtTop has the names that are missing in it, but have been made since.
	root         *mibinfo.Tree
	createdAtTop map[string]bool

	fileName string
	line     conf.Line // the one that runs; an operand has no number

	warnings        map[conf.Line][]string // those not yet given
	irreversible    map[conf.Line]bool     // the lines that cannot be taken back
	ranIrreversible bool

	suggested int   // how many bad names were compared with the whole tree
	decoded   int64 // the bytes that count towards maxDecoded

	notes  []string // to follow the last diagnostic
	hints  []string // to follow those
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
	verb   string // "created", "destroyed", "described", "skipped" or, for Drift, "unchanged"
	detail string // the type, the description or the reason
	doubt  string // why a dry run cannot be sure of it
}

// New starts a session.
func New(k abi.Kernel, opts Options, c *console.Console) *Session {
	s := &Session{
		opts: opts, client: mibinfo.New(k), port: k.Port(), console: c,
		warnings: map[conf.Line][]string{}, irreversible: map[conf.Line]bool{}, createdAtTop: map[string]bool{},
	}
	osrelease, _ := s.client.String("kern.osrelease") // any text has a nearest release
	s.release = release.Nearest(osrelease)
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
	f := &conf.File{}
	for _, operand := range operands {
		f.Lines = append(f.Lines, conf.ParseOperand(operand))
	}
	if s.opts.Check || s.undoes() {
		return s.File(f)
	}
	s.runLines(f.Lines)
	s.finish()
	return status(s.failed > 0)
}

// File runs a file's lines, and returns the exit status.
func (s *Session) File(f *conf.File) int {
	s.opts.Write, s.fileName = true, f.Name
	plan := conf.NewPlan(s.client, f)
	s.takeWarnings(plan)
	if s.undoes() {
		s.runUndoably(plan, f)
	} else {
		s.runLines(f.Lines)
	}
	c, checks := s.present.(*checker)
	drifted := checks && s.opts.Drift && c.findDrift(plan)
	s.finish()
	return status(s.failed > 0 || drifted)
}

func (s *Session) undoes() bool { return s.opts.Atomic || s.opts.SaveUndo != nil }

// runLines runs lines until one ends the run. In a dry run none does.
func (s *Session) runLines(lines []conf.Line) {
	for _, line := range lines {
		err := s.run(line)
		_, exits := errors.AsType[exitError](err)
		if ends := exits || err != nil && !s.inFile() || s.opts.Atomic && s.failed > 0; ends && !s.opts.Check {
			return
		}
	}
}

func (s *Session) inFile() bool { return s.line.Number > 0 }

// place starts what is said of a file's line.
func (s *Session) place() string {
	if !s.inFile() {
		return ""
	}
	return fmt.Sprintf("%s#%d: ", s.fileName, s.line.Number)
}

func status(failed bool) int {
	if failed {
		return 1
	}
	return 0
}

// run runs one operand, and reports a fatal error before returning it.
func (s *Session) run(line conf.Line) error {
	s.line, s.warned = line, false
	err := s.operand(line)
	if err != nil {
		s.report(err)
	}
	if s.warned || err != nil {
		s.failed++
	} else if s.irreversible[line] {
		s.ranIrreversible = true
	}
	s.noteWarnings()
	return err
}

// failRun fails the run for a reason that belongs to no line.
func (s *Session) failRun(format string, args ...any) {
	s.failed++
	s.notes = append(s.notes, fmt.Sprintf(format, args...))
}

func (s *Session) finish() {
	s.present.finish()
	for _, hint := range slices.Concat(s.notes, s.hints) {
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
	return unwrapped(err)
}

// unwrapped is cause, but keeps what is said round an errno.
func unwrapped(err error) error {
	if failed, ok := errors.AsType[*mibinfo.Error](err); ok {
		return failed.Err
	}
	return err
}

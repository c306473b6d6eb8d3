// Package sysctl8 is the behaviour of sysctl(8) over any kernel: its operands,
// its output, its messages and its exit status. On the same operands it also
// has output as JSON, decoded structs, a dry run, and a way to take a run back.
package sysctl8

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/console"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rule"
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

	// Release, if not empty, is the one that the kernel follows, whatever its kern.osrelease.
	Release string

	JSON   bool
	Decode bool
	Named  bool // give the protocols' counters their names; goes with Decode

	// Check reports what the operands change, as user UID. It does make the
	// changes, so the kernel has to be a copy.
	Check bool
	UID   uint32
	Drift bool // with Check, any change is a failure
	Copy  Copy

	// AsRoot and AsKernel, for Drift, are clients of the same copy. The securelevel
	// restrains only the first.
	AsRoot, AsKernel *mibinfo.Client

	// Atomic stops at the first line that fails, and restores the old values.
	Atomic bool

	// Allow names the nodes whose harms pass Check and Atomic.
	Allow []string

	// SaveUndo, if not nil, gets the file that restores the old values before
	// anything changes. That is nil if nothing is expected to.
	SaveUndo func(undo *conf.File) error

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

	plan *conf.Plan // of the files, once they have begun to run
	at   conf.Place // of the line that runs; an operand has no number
	step *conf.Step // what the plan has made of that line, if it has run it

	lostValue bool // a write has replaced a value that could not be read

	warnings   map[conf.Place][]string // those not yet given
	complained map[conf.Place]bool     // the lines with a diagnostic

	strict   bool                      // the line that runs is judged as at boot
	risks    []rule.Risk               // of the release, in a dry run
	siblings map[string][]mibinfo.Node // by their parent, to tell misspellings by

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
	verb   string // "created", "destroyed", "described", "skipped", "set" without an old value or, in a dry run, "unchanged" and "unverified"
	detail string // the type, the description or the reason
	doubt  string // why a dry run cannot be sure of it
}

// New starts a session.
func New(k abi.Kernel, opts Options, c *console.Console) *Session {
	s := &Session{
		opts: opts, client: mibinfo.New(k), port: k.Port(), console: c,
		warnings: map[conf.Place][]string{}, complained: map[conf.Place]bool{},
	}
	if !opts.Metadata { // which shows the records, and a tree's may be old
		s.client = s.client.NewTree().Client()
	}
	osrelease, _ := s.client.String("kern.osrelease") // any text has a nearest release
	s.release = release.Nearest(cmp.Or(opts.Release, osrelease))
	switch {
	case opts.Check:
		s.opts.Write, s.risks, s.siblings = true, rule.Risks(s.release), map[string][]mibinfo.Node{}
		s.present = &checker{Session: s, byPlace: map[conf.Place]*verdict{}}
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

// Operands runs operands until one is fatal or ctx ends, and returns the exit status.
func (s *Session) Operands(ctx context.Context, operands []string) int {
	in := Input{File: &conf.File{}}
	for _, operand := range operands {
		in.Lines = append(in.Lines, conf.ParseOperand(operand))
	}
	if s.opts.Check || s.undoes() {
		return s.Files(ctx, in)
	}
	s.runLines(ctx, in.File)
	s.finish()
	return status(s.failed > 0)
}

// Files runs the lines of files as those of one, until ctx ends, and returns the exit status.
func (s *Session) Files(ctx context.Context, inputs ...Input) int {
	s.opts.Write = true
	plan := s.newPlan(inputs)
	defer s.finish()
	if c, checks := s.present.(*checker); checks {
		return status(!c.check(plan, inputs))
	}
	if err := s.saveUndo(plan); err != nil {
		s.failRun("%v; nothing was changed", err)
		return 1
	}
	s.plan = plan
	var finished bool
	if s.opts.Atomic {
		finished = s.runAtomically(ctx, plan)
	} else {
		finished = s.runLines(ctx, filesOf(inputs)...)
	}
	if finished {
		s.readBack(inputs)
	}
	return status(s.failed > 0)
}

func (s *Session) newPlan(inputs []Input) *conf.Plan {
	plan := conf.NewPlan(s.client, filesOf(inputs)...)
	plan.Allow(s.opts.Allow...)
	s.takeWarnings(plan)
	return plan
}

func (s *Session) undoes() bool { return s.opts.Atomic || s.opts.SaveUndo != nil }

// runLines runs lines until one ends the run, and tells whether none did.
func (s *Session) runLines(ctx context.Context, files ...*conf.File) bool {
	for _, f := range files {
		for i := range f.Lines {
			place := conf.Place{File: f, Index: i}
			if ctx.Err() != nil {
				s.failRun("%s%v before this line; the earlier lines stay applied", prefixOf(place), context.Cause(ctx))
				return false
			}
			err := s.run(place)
			if _, exits := errors.AsType[exitError](err); exits || err != nil && !s.inFile() {
				return false
			}
		}
	}
	return true
}

func (s *Session) inFile() bool { return s.at.File != nil && s.at.Line().Number > 0 }

// prefixOf starts what is said of a file's line.
func prefixOf(place conf.Place) string {
	if text := place.String(); text != "" {
		return text + ": "
	}
	return ""
}

func status(failed bool) int {
	if failed {
		return 1
	}
	return 0
}

func (s *Session) moveTo(place conf.Place) { s.at, s.warned = place, false }

// run runs one operand, and reports a fatal error before returning it.
func (s *Session) run(place conf.Place) error {
	s.moveTo(place)
	err := s.operand(place.Line())
	if err != nil {
		s.report(err)
	}
	if s.warned || err != nil {
		s.failed++
		s.complained[place] = true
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
	s.printHints()
}

func (s *Session) printHints() {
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
	if c, ok := s.present.(*checker); ok {
		c.fault(text)
		return
	}
	fmt.Fprintf(s.diagnostics(), "%s: %s%s\n", s.opts.Program, prefixOf(s.at), text)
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

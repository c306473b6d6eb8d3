package conf

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Plan is what a file would do to a kernel, with the values that it would
// replace. It is not safe for concurrent use.
//
// A plan finds bad names and values, and read-only nodes. Whether the kernel
// takes a value, and how it rounds it, shows only when it is applied. To know
// beforehand, apply the file to an emulated copy, as nbsysctl --check does.
type Plan struct {
	// Steps are the file's lines but for comments and good queries. Each sees
	// the effect of those before it.
	Steps []Step

	Warnings []Warning

	c        *mibinfo.Client
	tree     *mibinfo.Tree // nothing changes while the plan is made, so each level is listed once
	fileName string
	release  *release.Release

	settings []*setting // in the order in which the file first meets them
	byName   map[string]*setting
	latest   map[string]*Step // the last write to each kernel variable
	assigned map[string]Line  // the last assignment to each name, good or bad
}

// A Step is what one line would do, or did.
type Step struct {
	Line Line

	// Change is empty if the line is skipped or fails.
	Change

	// Skipped says that an [Optional] line is passed over.
	Skipped bool

	// Err starts with the file's name and the line's number, if it has them.
	Err error

	node *node
}

// A setting is a node that the file may change.
type setting struct {
	*node
	facts    rule.Facts
	saved    []byte // the value when the plan was made
	lost     string // why that cannot be restored; saved may then be nil
	current  []byte // as predicted, or as last observed
	moved    bool   // it differs from saved now, or at some step
	written  bool   // a line assigns to it
	optional bool   // all such lines are Optional
}

// NewPlan reads the nodes that a file names. It changes nothing.
func NewPlan(c *mibinfo.Client, f *File) *Plan {
	osrelease, _ := c.String("kern.osrelease") // any text has a nearest release
	p := &Plan{
		c: c, tree: c.NewTree(), fileName: f.Name, release: release.Nearest(osrelease),
		Steps: make([]Step, 0, len(f.Lines)), byName: make(map[string]*setting, len(f.Lines)),
		latest: make(map[string]*Step, len(f.Lines)), assigned: make(map[string]Line, len(f.Lines)),
	}
	for _, line := range f.Lines {
		if line.Kind == Comment {
			continue
		}
		if step := p.step(line); line.Kind != Query || step.Err != nil {
			p.Steps = append(p.Steps, step)
		}
	}
	for _, s := range p.settings {
		if last, ok := p.latest[s.variable()]; ok {
			s.current = last.NewBytes
		}
	}
	return p
}

func (p *Plan) step(line Line) Step {
	if line.Kind == Command {
		return p.failed(line, fmt.Errorf("%s: %w: only nbsysctl runs commands", line.Value, errors.ErrUnsupported))
	}
	found, err := p.tree.Stat(line.Name)
	if line.assigns() {
		p.warnIfRepeated(line, value.Dotted(cmp.Or(found.Name, line.Name)))
	}
	switch _, badName := errors.AsType[*mibinfo.NameError](err); {
	case badName && line.Kind == Optional && !errors.Is(err, errors.ErrUnsupported):
		return Step{Line: line, Skipped: true}
	case err != nil:
		return p.failed(line, err)
	case line.Kind == Query:
		return Step{Line: line}
	}
	return p.assignment(line, nodeOf(p.c, found))
}

func (p *Plan) assignment(line Line, n *node) Step {
	if _, err := n.encode(n.trimmed(line.Value), nil); err != nil {
		return p.failed(line, err)
	}
	if !n.Record.Flags.Has(abi.CTLFLAG_READWRITE) {
		return p.refused(line, n.refusal(abi.EPERM))
	}
	s := p.save(n)
	old := s.saved
	if last, ok := p.latest[s.variable()]; ok {
		old = last.NewBytes
	}
	new, _ := n.encode(n.trimmed(line.Value), old) // old does not make a text good or bad
	step := Step{Line: line, Change: n.change(old, new), node: n}
	if old == nil {
		step.Old = ""
	}
	p.warnOf(step, s)
	s.optional = line.Kind == Optional && (s.optional || !s.written)
	s.written, s.moved = true, s.moved || s.differs(new)
	p.latest[s.variable()] = &step
	return step
}

// trimmed drops the blanks after a value that is no string.
func (n *node) trimmed(text string) string {
	if n.typ() == abi.CTLTYPE_STRING {
		return text
	}
	return strings.TrimSpace(text)
}

// save remembers a node's value, and those of the nodes that a write to it changes.
func (p *Plan) save(n *node) *setting {
	if s := p.byName[n.dotted]; s != nil {
		return s
	}
	s := &setting{node: n, facts: rule.About(p.release, n.dotted)}
	p.settings, p.byName[n.dotted] = append(p.settings, s), s
	s.saved, s.lost = s.read()
	s.current = s.saved
	for _, name := range s.facts.Sets {
		if found, err := p.tree.Stat(name); err == nil {
			p.save(nodeOf(p.c, found))
		}
	}
	return s
}

// read returns the value to save, or nil, and why it cannot be restored, or "".
func (s *setting) read() (saved []byte, lost string) {
	if s.facts.Action {
		return nil, "it is an action, not a setting"
	}
	b, err := s.Bytes()
	switch {
	case err != nil:
		return nil, fmt.Sprintf("its value cannot be read (%v)", cause(err))
	case !s.Record.Flags.Has(abi.CTLFLAG_READWRITE): // a write to another node changes it
		return b, "it is read-only"
	case rule.Unwritable(s.dotted, scalar.Signed(s.port, s.typ(), b)):
		return b, "no write gives it the value " + s.text(b)
	}
	return append([]byte{}, b...), "" // an empty value is not nil
}

func (s *setting) variable() string { return cmp.Or(s.facts.Variable, s.dotted) }

// differs tells whether a value is another than the saved one. What follows a
// string's NUL does not count.
func (s *setting) differs(b []byte) bool {
	return s.saved != nil && !bytes.Equal(b, s.saved) && s.text(b) != s.text(s.saved)
}

// Changes returns the nodes that end with another value than they had when the
// plan was made. If there are none, the kernel has not drifted from the file.
// They are a prediction until [Plan.Apply] or [Plan.Observe].
func (p *Plan) Changes() []Change {
	var changes []Change
	for _, s := range p.settings {
		if s.differs(s.current) {
			changes = append(changes, s.change(s.saved, s.current))
		}
	}
	return changes
}

// Observe reads the nodes again, so that [Plan.Changes] and [Plan.Undo] go by
// what has happened. [Plan.Apply] calls it; so should a caller who runs the lines itself.
func (p *Plan) Observe() {
	for _, s := range p.settings {
		if s.saved == nil {
			continue
		}
		if b, err := s.Bytes(); err == nil { // otherwise the prediction stands
			s.current, s.moved = b, s.differs(b)
			s.written = s.written && s.moved
		}
	}
}

// refused is failed for the kernel's answer to a write.
func (p *Plan) refused(line Line, err error) Step {
	if line.Kind == Optional && errors.Is(err, abi.EPERM) {
		return Step{Line: line, Skipped: true}
	}
	return p.failed(line, err)
}

func (p *Plan) failed(line Line, err error) Step {
	if line.Number > 0 {
		err = fmt.Errorf("%s#%d: %w", p.fileName, line.Number, err)
	}
	return Step{Line: line, Err: err}
}

// cause strips the operation and the name from an error of mibinfo's.
func cause(err error) error {
	if failed, ok := errors.AsType[*mibinfo.Error](err); ok {
		return failed.Err
	}
	return err
}

package conf

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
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

	c       *mibinfo.Client
	tree    *mibinfo.Tree // nothing changes while the plan is made, so each level is listed once
	release *release.Release

	lines    []Step     // Steps, and the good queries
	settings []*setting // in the order in which the file first meets them
	byName   map[string]*setting
	latest   map[string]*Step // the last write to each kernel variable
	assigned map[string]Place // the last assignment to each name, good or bad
	allowed  []string         // the variables of Allow

	shapes      []*shape
	shapeByName map[string]*shape
	created     map[string]bool // the last parts of the names that the file creates
}

// A Step is what one line would do, or did.
type Step struct {
	Line  Line
	Place Place

	// Change is empty if the line is skipped or fails, and in a plan if the node
	// is one that an earlier line creates. For a command, see [Run].
	Change

	// Skipped says that an [Optional] line is passed over.
	Skipped bool

	// Err starts with the file's name and the line's number, if it has them.
	Err error

	name     string // the one that the line resolves
	node     *node  // the one that it writes
	reads    bool   // it changes nothing
	deferred bool   // its name is resolved only when it runs
}

func stepAt(place Place) Step {
	line := place.Line()
	return Step{Line: line, Place: place, name: line.Name, reads: line.Kind == Query}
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
	ran      bool   // the kernel has taken such a line
}

// NewPlan reads the nodes that the files name. It changes nothing. Several files
// count as one, in order.
func NewPlan(c *mibinfo.Client, files ...*File) *Plan {
	osrelease, _ := c.String("kern.osrelease") // any text has a nearest release
	tree := c.NewTree()
	p := &Plan{
		c: tree.Client(), tree: tree, release: release.Nearest(osrelease),
		byName: map[string]*setting{}, latest: map[string]*Step{}, assigned: map[string]Place{},
		shapeByName: map[string]*shape{}, created: map[string]bool{},
	}
	for _, f := range files {
		p.lines = slices.Grow(p.lines, len(f.Lines))
		for i, line := range f.Lines {
			switch step := stepAt(Place{f, i}); line.Kind {
			case Comment:
			case Command:
				p.lines = append(p.lines, p.command(step))
			default:
				p.lines = append(p.lines, p.resolve(step))
			}
		}
	}
	p.Steps = slices.DeleteFunc(slices.Clone(p.lines), func(step Step) bool { return step.reads && step.Err == nil })
	for _, s := range p.settings {
		if last, ok := p.latest[s.variable()]; ok {
			s.current = last.NewBytes
		}
	}
	for _, harm := range p.Harms() {
		p.warn(harm.Place, Dangerous, "%v", harm)
	}
	return p
}

// resolve plans a query or an assignment.
func (p *Plan) resolve(step Step) Step {
	found, err := p.tree.Stat(step.name)
	if step.Line.assigns() {
		p.warnIfRepeated(step.Place, value.Dotted(cmp.Or(found.Name, step.name)))
	}
	switch step.deferred = p.dependsOnCommands(step.name, found, err); {
	case step.deferred:
		return step
	case err != nil:
		return step.unresolved(err)
	case step.reads:
		return step
	}
	step.node = nodeOf(p.c, found)
	return p.assignment(step)
}

func (p *Plan) assignment(step Step) Step {
	n, text := step.node, step.node.trimmed(step.Line.Value)
	if _, err := n.encode(text, nil); err != nil {
		return step.failed(err)
	}
	if !n.Record.Flags.Has(abi.CTLFLAG_READWRITE) {
		return step.refused(n.refusal(abi.EPERM))
	}
	s := p.save(n)
	old := s.saved
	if last, ok := p.latest[s.variable()]; ok {
		old = last.NewBytes
	}
	new, _ := n.encode(text, old) // old does not make a text good or bad
	if step.Change = n.change(old, new); old == nil {
		step.Old, step.OldUnknown = "", !s.facts.Action
	}
	p.warnOf(step, s)
	s.optional = step.Line.Kind == Optional && (s.optional || !s.written)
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
// plan was made, and then those that end up created, destroyed or described, as
// [Run] reports them. If there are none, the kernel has not drifted from the file.
// A node whose old value is not known is among them. They are a prediction until
// [Plan.Apply] or [Plan.Observe].
func (p *Plan) Changes() []Change {
	var changes []Change
	for _, s := range p.settings {
		switch {
		case p.gone(s):
		case s.saved == nil && s.written && !s.facts.Action:
			changes = append(changes, Change{Name: s.dotted, New: s.text(s.current), NewBytes: s.current, OldUnknown: true})
		case s.differs(s.current):
			changes = append(changes, s.change(s.saved, s.current))
		}
	}
	for _, s := range p.shapes {
		if s.was != s.now {
			changes = append(changes, s.change())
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
	p.observeShapes()
}

// unresolved is failed for a name that does not resolve.
func (s Step) unresolved(err error) Step {
	if _, badName := errors.AsType[*mibinfo.NameError](err); badName && s.Line.Kind == Optional && !errors.Is(err, errors.ErrUnsupported) {
		return Step{Line: s.Line, Place: s.Place, Skipped: true}
	}
	return s.failed(err)
}

// refused is failed for the kernel's answer to a write. sysctl(8) forgives an
// Optional line only an ordinary one.
func (s Step) refused(err error) Step {
	if s.Line.Kind == Optional && errors.Is(err, abi.EPERM) && value.FormOf(s.node.dotted, s.node.typ()) == nil {
		return Step{Line: s.Line, Place: s.Place, Skipped: true}
	}
	return s.failed(err)
}

func (s Step) failed(err error) Step {
	if place := s.Place.String(); place != "" {
		err = fmt.Errorf("%s: %w", place, err)
	}
	return Step{Line: s.Line, Place: s.Place, Err: err}
}

// cause strips the operation and the name from an error of mibinfo's.
func cause(err error) error {
	if failed, ok := errors.AsType[*mibinfo.Error](err); ok {
		return failed.Err
	}
	return err
}

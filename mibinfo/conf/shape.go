package conf

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/treecmd"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A shape is a name whose node the file's commands create, destroy or describe.
type shape struct {
	name      string
	was, now  form   // when the plan was made; as predicted, or as last observed
	destroyed bool   // a line destroys the node that it had
	remake    []Line // makes that node again, or is nil if nothing can
}

// A form is what commands can change of a node. A missing node has the zero form.
type form struct {
	typ         string
	creating    string // the command for such a node
	description string
}

func formOf(name string, n mibinfo.Node) form {
	f := form{typ: n.Record.Flags.Type().String(), creating: treecmd.Creating(name, n.Record)}
	if n.Record.Desc != 0 {
		f.description, _ = n.Describe() // one that cannot be read cannot be restored either
	}
	return f
}

func (f form) exists() bool { return f != form{} }

// replaced tells whether the name has another node than it had, or none.
func (s *shape) replaced() bool {
	return s.was.creating != s.now.creating || s.destroyed && s.was != s.now
}

// lost returns why the shape cannot be given its old form, or "".
func (s *shape) lost() string {
	switch {
	case s.was == s.now, !s.was.exists():
		return ""
	case !s.replaced():
		return "a description cannot be taken away"
	case s.remake == nil:
		return "no command can make such a node"
	}
	return ""
}

func (s *shape) change() Change {
	if s.replaced() {
		return Change{Name: s.name, Old: s.was.typ, New: s.now.typ}
	}
	return Change{Name: s.name, Old: s.was.description, New: s.now.description}
}

// command plans a line of the kind Command.
func (p *Plan) command(step Step) Step {
	cmd, err := treecmd.Parse(step.Line.Value)
	if err = cmp.Or(err, cmd.Complaint()); err != nil {
		return step.failed(err)
	}
	if cmd.Verb == treecmd.Show {
		step.name, step.reads = cmd.Path, true
		return p.resolve(step)
	}
	needed := cmd.Path
	if cmd.Verb == treecmd.Create {
		needed = cmd.Parent()
	}
	if needed != "" || cmd.Verb != treecmd.Create {
		if found, err := p.tree.Stat(needed); err != nil && !p.dependsOnCommands(needed, found, err) {
			return step.failed(err)
		}
	}
	s := p.shapeOf(cmd.Path)
	lost := s.lost()
	switch step.Name = s.name; cmd.Verb {
	case treecmd.Create:
		rec := cmd.Record()
		if p.created[rec.Name], step.New = true, rec.Flags.Type().String(); !s.now.exists() {
			s.now = form{typ: step.New, creating: step.Line.Value}
		}
	case treecmd.Destroy:
		p.prepareToRemake(s)
		step.Old, s.now = s.now.typ, form{}
	case treecmd.Describe:
		if step.New = cmd.Text; s.now.exists() {
			s.now.description = cmd.Text
		}
	}
	if s.lost() != "" && s.lost() != lost {
		p.warn(step.Place, Irreversible, "%s cannot be restored: %s", s.name, s.lost())
	}
	return step
}

// dependsOnCommands tells whether the commands so far may change what a name
// resolves to.
func (p *Plan) dependsOnCommands(name string, found mibinfo.Node, err error) bool {
	if bad, ok := errors.AsType[*mibinfo.NameError](err); ok && len(p.created) > 0 {
		parts := strings.Split(strings.TrimSuffix(value.Dotted(name), "."), ".")
		return !slices.ContainsFunc(parts[min(bad.Resolved, len(parts)):], func(part string) bool {
			_, notNumber := scalar.Integer(part) // a number may be that of any new node
			return notNumber != nil && !p.created[part]
		})
	}
	s := p.shapeByName[value.Dotted(found.Name)]
	return err == nil && s != nil && s.destroyed
}

func (p *Plan) shapeOf(path string) *shape {
	found, err := p.tree.Stat(path)
	name := strings.TrimSuffix(value.Dotted(cmp.Or(found.Name, path)), ".")
	s := p.shapeByName[name]
	if s == nil {
		s = &shape{name: name}
		if err == nil {
			s.was = formOf(name, found)
		}
		s.now = s.was
		p.shapes, p.shapeByName[name] = append(p.shapes, s), s
	}
	return s
}

// prepareToRemake saves the node that a line is about to destroy.
func (p *Plan) prepareToRemake(s *shape) {
	found, err := p.tree.Stat(s.name)
	if err != nil || s.destroyed {
		return
	}
	s.destroyed = true
	if !treecmd.Creatable(found.Record) {
		return
	}
	lines := []Line{{Kind: Command, Value: s.was.creating}}
	if n := nodeOf(p.c, found); n.typ() != abi.CTLTYPE_NODE {
		switch setting := p.save(n); {
		case setting.saved == nil:
			return
		case n.Record.Flags.Has(abi.CTLFLAG_READWRITE):
			lines = append(lines, Line{Name: s.name, Value: n.text(setting.saved)})
		default:
			lines[0].Value += ",value=" + n.text(setting.saved)
		}
	}
	if s.was.description != "" {
		lines = append(lines, Line{Kind: Command, Value: "//describe=" + s.name + "=" + s.was.description})
	}
	// A command has no quotes, so a file cannot hold every one.
	if !slices.ContainsFunc(lines, func(l Line) bool { return l.Kind == Command && !fitsOnALine(l.Value) }) {
		s.remake = lines
	}
}

func (p *Plan) observeShapes() {
	if len(p.shapes) == 0 {
		return
	}
	tree := p.c.NewTree()
	for _, s := range p.shapes {
		s.now = form{}
		if found, err := tree.Stat(s.name); err == nil {
			s.now = formOf(s.name, found)
		}
	}
}

// A reshaping is a line that takes a shape back.
type reshaping struct {
	*shape
	line Line
}

// toReshape returns the lines that destroy the new nodes, children first, and
// then those that make the destroyed ones again, parents first.
func (p *Plan) toReshape() (lines []reshaping) {
	replaced := slices.DeleteFunc(slices.Clone(p.shapes), func(s *shape) bool { return !s.replaced() })
	slices.SortStableFunc(replaced, func(a, b *shape) int { return strings.Count(a.name, ".") - strings.Count(b.name, ".") })
	for _, s := range slices.Backward(replaced) {
		if s.now.exists() {
			lines = append(lines, reshaping{s, Line{Kind: Command, Value: "//destroy=" + s.name}})
		}
	}
	for _, s := range replaced {
		for _, line := range s.remake {
			lines = append(lines, reshaping{s, line})
		}
	}
	return lines
}

// gone tells whether a setting's node has been destroyed, so that its value
// comes back with the node or not at all.
func (p *Plan) gone(s *setting) bool {
	shape := p.shapeByName[s.dotted]
	return shape != nil && shape.destroyed && shape.replaced()
}

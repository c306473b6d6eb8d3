package sysctl8

import (
	"io"
	"slices"

	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/table"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// A checker presents a dry run. It keeps a verdict for each line, since a later
// line can still change that, and reports them at the end.
type checker struct {
	*Session
	verdicts     []*verdict
	byPlace      map[conf.Place]*verdict
	severalFiles bool
	drifted      []string // the names of what ends up changed
}

// check runs the files on the copy, judges what they leave, and tells whether they pass.
func (c *checker) check(plan *conf.Plan, inputs []Input) bool {
	c.severalFiles = len(inputs) > 1
	for _, in := range inputs {
		for i := range in.Lines {
			_ = c.run(conf.Place{File: in.File, Index: i}) // no line ends a dry run
		}
	}
	plan.Observe()
	c.judgeHarms(plan)
	if c.opts.Drift {
		for _, change := range plan.Changes() {
			c.drifted = append(c.drifted, change.Name)
		}
	}
	return len(c.drifted) == 0 && !slices.ContainsFunc(c.verdicts, (*verdict).failed)
}

// current returns the verdict of the line that runs.
func (c *checker) current() *verdict {
	v := c.byPlace[c.at]
	if v == nil {
		v = &verdict{place: c.at}
		c.verdicts, c.byPlace[c.at] = append(c.verdicts, v), v
	}
	return v
}

// show only finds out whether a read would fail.
func (c *checker) show(n *node, named bool) error {
	return (&printer{c.Session, io.Discard}).show(n, named)
}

func (c *checker) wrote(n *node, old, sent []byte) {
	text := func(b []byte) string { return value.Quoted(value.Format(c.port, n.dotted(), n.Record.Flags, b)) }
	field := func(name string, b []byte) value.Field {
		return value.Field{Name: name, Value: table.Decode(c.port, n.dotted(), n.Record.Flags, b)}
	}
	// The kernel rounds some values, and an action reads as if nothing had happened.
	new, err := n.Bytes()
	if err != nil || rule.About(c.release, n.dotted()).Action {
		new = sent
	}
	v := c.current()
	v.name, v.doubt, v.details = n.label, c.doubt(n), []value.Field{field("old", old), field("new", new)}
	if text(old) == text(new) {
		v.result, v.text = "unchanged", text(new)+" (unchanged)"
	} else {
		v.result, v.text = "changed", text(old)+" -> "+text(new)
	}
	if text(new) != text(sent) {
		v.text += " [the kernel adjusts " + text(sent) + " to " + text(new) + "]"
		v.details = append(v.details, field("sent", sent))
	}
}

// doubt says why the real kernel may answer a write to the node otherwise, or is "".
func (s *Session) doubt(n *node) string {
	return rule.Unverified(s.release, n.dotted(), n.Record.Func != 0)
}

func (c *checker) did(e event) {
	v := c.current()
	v.result, v.name, v.text, v.doubt = e.verb, e.name, e.verb+" ("+e.detail+")", e.doubt
	v.details = []value.Field{{Name: "detail", Value: value.Text(e.detail)}}
}

// fault takes a diagnostic.
func (c *checker) fault(text string) {
	v := c.current()
	v.faults = append(v.faults, text)
}

// judgeHarms fails the lines that the kernel has taken, and that break the machine.
func (c *checker) judgeHarms(plan *conf.Plan) {
	for _, harm := range plan.Harms() {
		switch v := c.byPlace[harm.Place]; {
		case v.result == "", v.result == "skipped":
		case harm.Allowed:
			c.warnings[v.place] = append(c.warnings[v.place], harm.Error()+" (allowed)")
		default:
			v.faults = append(v.faults, refusalOf(harm))
		}
	}
}

package sysctl8

import (
	"io"
	"slices"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/decode"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// A checker presents a dry run. It keeps a verdict for each line, since a later
// line can still change that, and reports them at the end.
type checker struct {
	*Session
	verdicts     []*verdict
	byPlace      map[conf.Place]*verdict
	lastWrite    map[string]*verdict // by variable
	severalFiles bool
	drifted      []string // the names of what ends up changed
	undecided    []string // those of which that cannot be told
}

// check runs the files on the copy, judges what they leave, and tells whether they pass.
func (c *checker) check(plan *conf.Plan, inputs []Input) bool {
	c.severalFiles, c.lastWrite = len(inputs) > 1, map[string]*verdict{}
	for _, in := range inputs {
		for i := range in.Lines {
			place := conf.Place{File: in.File, Index: i}
			v := &verdict{place: place}
			c.verdicts, c.byPlace[place], c.strict = append(c.verdicts, v), v, in.strict
			_ = c.run(place) // no line ends a dry run
		}
	}
	plan.Observe()
	c.judgeHarms(plan)
	c.judgeDoubts()
	c.hearWitnesses(inputs)
	if c.opts.Drift {
		c.findDrift(plan)
	}
	return len(c.drifted)+len(c.undecided) == 0 && !slices.ContainsFunc(c.verdicts, (*verdict).failed)
}

// current returns the verdict of the line that runs.
func (c *checker) current() *verdict { return c.byPlace[c.at] }

// show only finds out whether a read would fail.
func (c *checker) show(n *node, named bool) error {
	if c.strict && crashesAtBoot(n) && !c.opts.Descriptions {
		return c.slipped("sysctl(8) crashes when a file has it print " + n.label + ", and the rest is not run: remove the line")
	}
	return (&printer{c.Session, io.Discard}).show(n, named)
}

func (c *checker) wrote(n *node, old, sent []byte) {
	text := func(b []byte) string { return value.Quoted(value.Format(c.port, n.dotted(), n.Record.Flags, b)) }
	field := func(name string, b []byte) value.Field {
		return value.Field{Name: name, Value: decode.Plain(c.port, n.dotted(), n.Record.Flags, b)}
	}
	// The kernel rounds some values, and an action reads as if nothing had happened.
	new, err := n.Bytes()
	if err != nil || rule.About(c.release, n.dotted()).Action {
		new = sent
	}
	v := c.current()
	c.lastWrite[rule.About(c.release, n.dotted()).Variable] = v
	v.name, v.doubt, v.details = n.label, c.doubtOfWrite(n, sent), []value.Field{field("old", old), field("new", new)}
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

func (c *checker) did(e event) {
	v := c.current()
	v.result, v.name, v.text, v.doubt = e.verb, e.name, e.verb+" ("+e.detail+")", e.doubt
	if e.verb == "unverified" {
		v.text = e.detail // the doubt follows
	}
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
			v.faults, v.harmful = append(v.faults, refusalOf(harm)), true
		}
	}
}

// judgeDoubts marks the lines that leave a state which only some machines survive.
func (c *checker) judgeDoubts() {
	number := rule.NumbersOf(c.release, c.port, func(name string) []byte {
		b, _ := c.client.Bytes(name) // a refusal leaves nil
		return b
	})
	for _, doubt := range rule.Doubts(c.release) {
		blamed := slices.IndexFunc(doubt.Names, func(name string) bool { return c.lastWrite[name] != nil })
		if blamed < 0 {
			continue
		}
		if harm, holds := doubt.Judge(number); holds {
			v := c.lastWrite[doubt.Names[blamed]]
			v.doubt, v.risky = "whether the machine still works depends on "+harm.Cause, true
		}
	}
}

// findDrift names what the run has left other than it found it. Lines that cancel
// each other out have not.
func (c *checker) findDrift(plan *conf.Plan) {
	for _, change := range plan.Changes() {
		if !change.OldUnknown && !c.opts.Copy.Borrowed[change.Name] {
			c.drifted = append(c.drifted, change.Name)
		}
	}
	for _, v := range c.verdicts {
		if v.result == "unverified" && v.place.Line().Kind != conf.Query {
			c.undecided = append(c.undecided, v.name)
		}
	}
}

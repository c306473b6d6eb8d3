// Package explain answers "what does this node do?". It holds no fact of any node:
// the words come from package meaning, the behaviour from package rule and the
// node's record, and the defaults and releases from the stock machines.
package explain

import (
	"errors"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/meaning"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// An Explanation is all that is known of one node.
type Explanation struct {
	Name string
	Type abi.Type
	meaning.Meaning

	// Value is the present one, and Default that of a machine that nobody has tuned.
	// Each is nil for a node that has none.
	Value, Default *Reading

	// Write is nil for a node that nobody can write.
	Write *Write

	// SameAs are the other nodes that are the same variable. BoundTo are those that
	// limit this one or that it limits. A write can change those of Changes, and
	// one to those of ChangedBy can change this.
	SameAs             []string
	BoundTo            []Reading
	Changes, ChangedBy []string

	Releases []Presence

	// Notes qualify all the rest.
	Notes []string
}

// An Explainer explains the nodes of one machine.
type Explainer struct {
	// Pasted says that the tree was made from names and values alone, so that it
	// knows no more of a node than its stock machine does.
	Pasted bool

	machine
	stocks stocks
}

// New returns the explainer of a machine, which follows the rules of a release.
// name is what the output calls it.
func New(name string, c *mibinfo.Client, rel *release.Release) *Explainer {
	return &Explainer{machine: newMachine(name, c, rel), stocks: stocks{}}
}

// All explains every leaf, the hidden ones only if asked to.
func (e *Explainer) All(hidden bool) ([]*Explanation, error) { return e.walk("", hidden) }

// Explain is All for a node and the leaves below it. A name that the machine lacks
// is explained from a stock machine that has it; if none has, the error is the machine's.
func (e *Explainer) Explain(name string, hidden bool) ([]*Explanation, error) {
	if name == "" {
		return nil, &mibinfo.NameError{Err: abi.EINVAL} // to a walk it would be the root
	}
	list, err := e.walk(name, hidden)
	if !errors.Is(err, abi.ENOENT) && !errors.Is(err, mibinfo.ErrLeftOut) {
		return list, err
	}
	lender := e.stocks.having(rule.InTree(value.Dotted(name)), e.release, e.port())
	if lender == nil {
		return nil, err
	}
	list, lenderErr := (&Explainer{machine: *lender, stocks: e.stocks}).walk(name, hidden)
	if lenderErr != nil {
		return nil, err
	}
	for _, x := range list {
		if x.Value != nil {
			x.Value = &Reading{Name: x.Name, From: e.name, Unknown: e.name + " has no such node"}
		}
		x.Notes = append(x.Notes, "The node is not in "+e.name+". The rest is what holds for "+lender.name)
	}
	return list, nil
}

func (e *Explainer) walk(name string, hidden bool) (list []*Explanation, err error) {
	for n, err := range e.client.Walk(name) {
		named := name != "" && len(list) == 0
		switch flags := n.Record.Flags; {
		case err != nil && len(list) == 0:
			return nil, err
		case err != nil: // a parent that cannot be listed has no leaves
		case named, flags.Type() != abi.CTLTYPE_NODE && (hidden || !flags.Has(abi.CTLFLAG_HIDDEN)):
			list = append(list, e.explain(n))
		}
	}
	return list, nil
}

func (e *Explainer) explain(n mibinfo.Node) *Explanation {
	name := nameOf(n)
	x := &Explanation{Name: name, Type: n.Record.Flags.Type(), Meaning: meaning.Of(name), Releases: e.stocks.presence(rule.InTree(name))}
	if x.Text == "" {
		x.Text, _ = n.Describe() // a node without a description is explained all the same
	}
	x.Notes = e.notes()
	if x.Type == abi.CTLTYPE_NODE {
		return x
	}
	facts := rule.About(e.release, name)
	if !facts.Action {
		x.Value = new(e.read(name))
	}
	var partners []string
	if n.Record.Flags.Has(abi.CTLFLAG_READWRITE) {
		x.Write, partners = e.write(name, &n.Record, facts)
		if !facts.Action && value.Settable(name, x.Type) {
			x.Default = new(e.stocks.defaultOf(name, e.release, e.port()))
		}
	}
	if n.Record.Func == 0 { // only a handler follows a rule
		facts = rule.Facts{Variable: facts.Variable}
	}
	if e.Pasted && x.Write != nil && !e.stocks.nearest(e.release, e.port()).has(name) {
		x.Write.Writers = ""
		x.Notes = append(x.Notes, "A pasted dump has only names and values, so the node's type is a guess, and it may be read-only")
	}
	e.relate(x, facts, partners)
	return x
}

// notes says so if the machine's release is not one of the recorded ones.
func (e *Explainer) notes() []string {
	const derived = "No kernel of this release was recorded: what is said of it is derived from "
	switch before, after := e.release.Around(); {
	case e.release.Revision == 0:
		return []string{"The machine's release is not known: what is said of it holds for " + after.Name}
	case before != after:
		return []string{derived + before.Name + " and " + after.Name}
	case e.release.Revision != after.Revision:
		return []string{derived + after.Name}
	}
	return nil
}

// nameOf returns a node's dotted name, without the numbers that may follow a leaf's.
func nameOf(n mibinfo.Node) string {
	parts := strings.Split(value.Dotted(n.Name), ".")
	for n.Record.Flags.Type() != abi.CTLTYPE_NODE && len(parts) > 1 && parts[len(parts)-1] != n.Record.Name {
		parts = parts[:len(parts)-1]
	}
	return strings.Join(parts, ".")
}

// relate fills in the other nodes that have to do with a leaf.
func (e *Explainer) relate(x *Explanation, facts rule.Facts, partners []string) {
	if r := rule.For(e.release, x.Name); r != nil && x.Default != nil { // twin tables and actions differ
		x.SameAs = e.existing(x.Name, r.Twins)
	}
	x.Changes = e.existing(x.Name, facts.Sets, facts.Touches)
	bound := slices.Concat(facts.Needs, facts.Reads, partners)
	if x.Name == rule.InTree(x.Name) { // a pid's own relations are in its facts
		untuned := e.stocks.nearest(e.release, e.port())
		bound = append(bound, untuned.relations().bounds[facts.Variable]...)
		x.ChangedBy = e.existing(x.Name, untuned.relations().changedBy[facts.Variable])
	}
	for _, name := range e.existing(x.Name, bound) {
		x.BoundTo = append(x.BoundTo, e.read(name))
	}
}

// existing returns each name once, without self and those that this kind of machine
// lacks. A paste may lack what the machine had, so its stock machine counts too.
func (e *Explainer) existing(self string, lists ...[]string) (names []string) {
	for _, name := range slices.Concat(lists...) {
		if name != self && !slices.Contains(names, name) && (e.has(name) || e.stocks.nearest(e.release, e.port()).has(name)) {
			names = append(names, name)
		}
	}
	return names
}

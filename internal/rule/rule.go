// Package rule holds what the kernel's own nodes do with a write: the values
// that they refuse, round or ignore, and the other nodes that change with them.
//
// A rule is one line in the file of its subsystem, such as kern.go or net.go: a
// name and a few parts, which run in order.
//
//	t.add("net.inet.icmp.returndatabytes", between(8, 512))
//
// A part that refuses or alters a value also says so in words, which are all that
// nbsysctl --explain knows of the node.
//
// The emulator applies rules with [For] and [Rule.Apply]. Programs that plan
// writes ask [About], [Unverified], [Stops] and [Risks].
package rule

import (
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

// Facts are what a program that plans writes needs to know of a node. Their
// slices must not be modified.
type Facts struct {
	// Known says that we know what the node's handler does with a write.
	Known bool

	// Assumed says that the rule differs between the recorded releases on each
	// side of this one, whose own is not known.
	Assumed bool

	// Variable is the node's own name or, if several nodes are one variable,
	// the first of theirs.
	Variable string

	// OnlyRises says that a write cannot be undone.
	OnlyRises bool

	// Action says that a write is a trigger or a request, and no setting.
	Action bool

	// Sets are the other variables that a write can change, and Needs those
	// whose values bound this one.
	Sets, Needs []string

	// Latches, if not empty, is the read-only variable that a write of LatchesAt
	// sets to 1, and that no later write clears.
	Latches   string
	LatchesAt int64

	// Reads are the read-only nodes that tell what this one takes. Touches are the
	// nodes that change with it and that nobody would put back, such as kern.boottime.
	Reads, Touches []string

	// Writers, if not empty, says who may write, where the node's flags do not tell.
	Writers string

	// SecuredFrom, if not 0, is the securelevel from which writes are forbidden:
	// all of them, or all but those that SecuredTakes puts in words.
	SecuredFrom  int32
	SecuredTakes string

	// Takes, if not empty, puts the accepted values in words: "8 to 512". Min and
	// Max, if not nil, are the fixed bounds among those words.
	Takes    string
	Min, Max *int64

	// Start, if not nil, is the value with which a GENERIC kernel starts, where the
	// stock machines were recorded with another.
	Start *int64

	// Stores, if not empty, says what becomes of an accepted value: "rounded down to a power of two".
	Stores string

	// Depends, if not empty, is the state of a live machine on which the
	// answer depends: "the vnodes in use".
	Depends string
}

// A Rule is how one node answers a write. It is never modified.
type Rule struct {
	Facts

	// Twins are the other nodes that are the same variable.
	Twins []string

	// Answer, if not nil, answers the writes to a node that holds no value,
	// whose new value is a question or an order.
	Answer func(request abi.Request) abi.Errno

	// IgnoresWrites says that the node answers a write, anyone's, as a read.
	IgnoresWrites bool

	name    string
	change  release.Change // that brought the rule
	earlier *Rule          // the line that held before
	checks  []func(*Write) abi.Errno
	ceiling func(*Write) int64    // the upper bound, if it differs between machines
	words   func(*Write) []string // all that a string takes, if they can be listed

	stops    func(number int64) bool
	stopping Harm
	risks    []Risk
	measure  func(w *Write, value []byte) int64
	hardware *Hardware
}

// For returns the rule of the node with this full name, or nil if the node has
// none and shares its variable with no other. Below proc, the name has curproc
// for its second part.
func For(rel *release.Release, name string) *Rule {
	names := sameVariable(name)
	if names == nil {
		return rules().find(rel, name)
	}
	r := Rule{}
	if first := rules().find(rel, names[0]); first != nil {
		r = *first
	}
	r.Variable = names[0]
	for _, other := range names {
		if other != name {
			r.Twins = append(r.Twins, other)
		}
	}
	return &r
}

// About returns the facts of any node. Below proc, its name may have a pid for
// its second part; the facts' names then have the same.
func About(rel *release.Release, name string) Facts {
	own, process := asCurrentProcess(name)
	r := For(rel, own)
	if r == nil {
		return Facts{Variable: name}
	}
	facts := r.Facts
	if r.Twins == nil {
		facts.Variable = name
	}
	if own != name {
		facts.Sets, facts.Needs = ofProcess(facts.Sets, process), ofProcess(facts.Needs, process)
	}
	return facts
}

// Unverified returns why a live kernel may answer a write to a node otherwise
// than the emulator does, or "".
func Unverified(rel *release.Release, name string, hasHandler bool) string {
	switch facts := About(rel, name); {
	case !hasHandler:
		return ""
	case !facts.Known:
		return "the node's handler may have rules of its own"
	case facts.Assumed:
		return "the node's rule differs between releases, and this one's is not known"
	case facts.Depends != "":
		return "the answer depends on " + facts.Depends
	}
	return ""
}

const currentProcess = "proc.curproc."

// InTree returns a name as a tree has it: below proc, with curproc for the pid.
func InTree(name string) string {
	own, _ := asCurrentProcess(name)
	return own
}

// asCurrentProcess returns a name below proc.PID as it is in the tree, and the
// prefix that named the process.
func asCurrentProcess(name string) (own, process string) {
	rest, ok := strings.CutPrefix(name, "proc.")
	if _, leaf, found := strings.Cut(rest, "."); ok && found {
		return currentProcess + leaf, strings.TrimSuffix(name, leaf)
	}
	return name, ""
}

func ofProcess(names []string, process string) (renamed []string) {
	for _, name := range names {
		if leaf, ok := strings.CutPrefix(name, currentProcess); ok {
			name = process + leaf
		}
		renamed = append(renamed, name)
	}
	return renamed
}

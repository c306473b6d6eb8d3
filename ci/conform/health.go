package conform

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform/internal/writes"
	"github.com/nbsysctl/nbsysctl/compat"
)

// HealthOptions steer [ProbeWrites].
type HealthOptions struct {
	// Probe returns what no longer works on the target's machine, or nil.
	Probe func() error

	// Report gets each attempt twice: before the write, and Done. So the last
	// report tells which value has stopped a machine.
	Report func(Attempt)

	// Only, if not nil, chooses the nodes by name.
	Only func(name string) bool

	// Replaceable says that a fresh machine can take this one's place. The run
	// then also sends what cannot be undone, and what may stop the machine.
	Replaceable bool

	// From is the node at which an earlier run ended, and Earlier are that node's
	// attempts so far, which are not made again.
	From    string
	Earlier []Attempt
}

// An Attempt is one value, written to one node of an otherwise untouched machine.
type Attempt struct {
	Name  string `json:"name"`
	Value string `json:"value"`

	// Foreseen is "harmful" if the rules for writes call the value so, "doubtful"
	// if they say that it depends on what the machine runs, and otherwise empty.
	Foreseen string `json:"foreseen,omitempty"`

	Done    bool   `json:"done,omitzero"`
	Refused bool   `json:"refused,omitzero"`
	Failure string `json:"failure,omitempty"` // what no longer worked

	// Lasting says that the old value did not mend the failure.
	Lasting bool `json:"lasting,omitzero"`
}

// ErrSpent ends a [ProbeWrites] whose machine cannot be put back as it was. Go on
// with a fresh one, from the node of the last attempt.
var ErrSpent = errors.New("the machine could not be put back as it was")

// ProbeWrites finds the values that a kernel takes, and that break its machine. It
// writes the boundary values of each writable node in turn, probes the machine,
// and undoes the write. Between a number that works and one that fails
// unforeseen, it finds the last that works.
//
// The target must be Disposable. The nodes below proc, which belong to a process,
// are left out, and so are the values that are known to stop a machine.
func ProbeWrites(ctx context.Context, t Target, opts HealthOptions) error {
	r := healthRun{writeRun: writeRun{WritesReport: &WritesReport{}, ctx: ctx}, opts: opts}
	if err := r.start(t, 0); err != nil {
		return err
	}
	if err := r.probe(); err != nil {
		return fmt.Errorf("before any write: %w", err)
	}
	nodes := r.variables()
	if opts.From != "" {
		first := slices.Index(nodes, r.choose.Named(opts.From))
		if first < 0 {
			return fmt.Errorf("cannot go on from %s, which this kernel lacks", opts.From)
		}
		nodes = nodes[first:]
	}
	for _, n := range nodes {
		if !r.stopped() {
			r.tryNode(n)
		}
	}
	return cmp.Or(r.err, context.Cause(ctx))
}

// A healthRun is a ProbeWrites under way. Its emulator keeps the first values.
type healthRun struct {
	writeRun
	opts    HealthOptions
	changed bool // the present node has not taken its first value back
}

// variables returns the chosen nodes, and only one of several that are one variable.
func (r *healthRun) variables() (nodes []*writes.Node) {
	seen := map[string]bool{}
	for _, n := range r.choose.Nodes {
		if !strings.HasPrefix(n.Name, "proc.") && (r.opts.Only == nil || r.opts.Only(n.Name)) && !seen[n.Variable] {
			nodes, seen[n.Variable] = append(nodes, n), true
		}
	}
	return nodes
}

func (r *healthRun) tryNode(n *writes.Node) {
	r.changed = false
	var last compat.Value
	var before Attempt
	for _, value := range r.choose.Boundaries(n, r.opts.Replaceable) {
		attempt := r.try(n, value)
		if attempt.Refused {
			continue
		}
		if n.Type.Size() > 0 && before.Done && (before.works() && attempt.invites() || before.invites() && attempt.works()) {
			r.narrow(n, last.Int(), value.Int(), before.works())
		}
		last, before = value, attempt
	}
	if r.changed && r.opts.Replaceable {
		r.err = cmp.Or(r.err, ErrSpent)
	}
}

func (a Attempt) works() bool { return a.Failure == "" }

// invites tells whether a failure's edge is worth finding. That of a foreseen one
// is among the boundaries, and each step towards a lasting one would cost a machine.
func (a Attempt) invites() bool { return !a.works() && a.Foreseen == "" && !a.Lasting }

// narrow finds the neighbours between low and high of which only one works.
func (r *healthRun) narrow(n *writes.Node, low, high int64, lowWorks bool) {
	for uint64(high-low) > 1 && !r.stopped() {
		middle := low + int64(uint64(high-low)/2)
		switch attempt := r.try(n, r.choose.Number(n, middle)); {
		case attempt.Refused, attempt.Lasting:
			return
		case attempt.works() == lowWorks:
			low = middle
		default:
			high = middle
		}
	}
}

func (r *healthRun) try(n *writes.Node, value compat.Value) Attempt {
	attempt := Attempt{Name: n.Name, Value: fmt.Sprintf("%.60v", value)}
	if n.Type.Size() > 0 {
		attempt.Value = fmt.Sprint(value.Int()) // signed, as the attempts are ordered
	}
	for _, earlier := range r.opts.Earlier {
		if earlier.Name == attempt.Name && earlier.Value == attempt.Value {
			return earlier
		}
	}
	if r.stopped() || value == n.Value && !n.Action {
		attempt.Done = true // the machine works with the value that it has
		return attempt
	}
	attempt.Foreseen = string(r.choose.Foreseen(n, value))
	r.opts.Report(attempt)
	attempt.Done, attempt.Refused = true, !r.set(n, value)
	var failure error
	switch {
	case attempt.Refused:
	case attempt.Foreseen != "":
		failure = r.opts.Probe()
	default:
		failure = r.probe()
	}
	r.putBack(n)
	if failure != nil {
		attempt.Failure, attempt.Lasting = failure.Error(), r.probe() != nil
	}
	if attempt.Lasting {
		r.err = cmp.Or(r.err, ErrSpent)
	}
	r.opts.Report(attempt)
	return attempt
}

// probe is for a machine that should work. A busy host can make one try time out.
func (r *healthRun) probe() error {
	if r.opts.Probe() == nil {
		return nil
	}
	return r.opts.Probe()
}

// set tells whether the target takes a value.
func (r *healthRun) set(n *writes.Node, value compat.Value) bool {
	_, err := r.target.Root.Sysctl(abi.Request{MIB: n.MIB, New: value.Encode(r.Trace.Port), NoLen: true})
	if _, refused := errors.AsType[abi.Errno](err); err != nil && !refused {
		r.err = cmp.Or(r.err, fmt.Errorf("%s: %w", n.Name, err))
	}
	return err == nil
}

// putBack gives a node, and those that change with it, their first values.
func (r *healthRun) putBack(node *writes.Node) {
	r.changed = false
	for _, n := range append([]*writes.Node{node}, node.Related...) {
		if n.Holds() && !n.Action && !r.hasFirstValue(n) {
			r.set(n, n.Value)
			r.changed = r.changed || !r.hasFirstValue(n)
		}
	}
}

func (r *healthRun) hasFirstValue(n *writes.Node) bool {
	first := n.Value.Encode(r.Trace.Port)
	present := make([]byte, max(room(n), len(first)))
	size, err := r.target.Root.Sysctl(abi.Request{MIB: n.MIB, Old: present})
	return err == nil && bytes.Equal(present[:size], first)
}

package conform

import (
	"context"
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform/internal/writes"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/trace"
)

const (
	// sequenceNodes is how many nodes a sequence starts from, and sequenceWrites
	// how often it writes each of them and of their related nodes.
	sequenceNodes  = 8
	sequenceWrites = 3
)

// WritesOptions choose the writes of [CompareWrites].
type WritesOptions struct {
	// Seed decides the values and the sequences, together with the kernel's tree.
	Seed uint64

	// Irreversible ends the run with what cannot be undone: it raises the values
	// that only rise, and the securelevel to 2, and writes again at each level.
	Irreversible bool
}

// A WritesReport is the outcome of [CompareWrites].
type WritesReport struct {
	// Nodes is how many nodes were written to, and Writes how many writes were sent.
	Nodes, Writes int

	// Differences has the first difference of each node that has one.
	Differences []NodeDifference

	// NotRestored names the nodes that the run left with another value.
	NotRestored []string

	// Trace holds the kernel's answers, for an emulator that starts from Tree.
	Tree  compat.Image
	Trace *trace.Trace
}

// Save writes the tree and the trace into a directory, as [Difference.Save] does.
func (r *WritesReport) Save(dir string) error { return save(dir, r.Tree, r.Trace) }

// A NodeDifference is a node for which a kernel and the emulator disagree.
type NodeDifference struct {
	Name string

	// Detail gives the write, and the kernel's answer (want) beside the emulator's (got).
	Detail string

	// Depends, if not empty, is the state of a live machine that the node's
	// answer is known to depend on. Such a difference is no fault.
	Depends string

	// HasRule is false if the node has a handler that the emulator does not know.
	HasRule bool
}

// CompareWrites loads a snapshot of the target into the emulator, and sends both
// the same writes to the kernel's own nodes: singly and in sequences, as root
// and as another user. It returns what it has found, also beside an error.
//
// The target must be Disposable and have both users. Its settings change while
// the run lasts. CompareWrites restores those that it can, also when ctx ends it
// early, and sends no value that is known to stop a machine.
func CompareWrites(ctx context.Context, t Target, opts WritesOptions) (*WritesReport, error) {
	r := &writeRun{WritesReport: &WritesReport{}, ctx: ctx, differs: map[string]bool{}}
	if err := r.start(t, opts.Seed); err != nil {
		return r.WritesReport, err
	}
	r.singly(r.choose.Nodes)
	r.inSequences()
	if opts.Irreversible {
		r.irreversibly()
	}
	r.NotRestored = r.restore(r.choose.Nodes)
	if r.err != nil {
		return r.WritesReport, r.err
	}
	return r.WritesReport, context.Cause(ctx)
}

// A writeRun is a CompareWrites under way.
type writeRun struct {
	*WritesReport
	ctx      context.Context
	target   Target
	emulator *compat.Kernel
	choose   *writes.Chooser
	differs  map[string]bool // by name
	latest   written
	err      error // the first failure that is no kernel's answer
}

func (r *writeRun) start(t Target, seed uint64) (err error) {
	var port abi.Port
	if r.target, port, err = t.guarded(); err != nil {
		return err
	}
	if err := r.target.unchangeable(); err != nil {
		return fmt.Errorf("cannot send writes: %w", err)
	}
	// Secrets stay out, since the report ends up in logs and bug reports.
	if r.Tree, _, err = snapshot.Capture(r.target.Root, snapshot.CaptureOptions{}); err != nil {
		return err
	}
	if r.emulator, err = compat.Restore(r.Tree, compat.Options{}); err != nil {
		return fmt.Errorf("the emulator refuses the kernel's tree: %w", err)
	}
	r.choose = writes.New(r.Tree, r.emulator, seed)
	r.Nodes, r.Trace = len(r.choose.Nodes), &trace.Trace{Port: port, Release: r.Tree.Release}
	return nil
}

func (r *writeRun) stopped() bool { return r.err != nil || r.ctx.Err() != nil }

// singly writes each value to each node, and undoes it before the next.
func (r *writeRun) singly(nodes []*writes.Node) {
	for _, n := range nodes {
		if r.stopped() {
			return
		}
		values := r.choose.Values(n)
		forUser := r.choose.Malformed(n)
		for i, value := range slices.Concat(values, forUser) {
			if i < len(values) && (n.Flags.Has(abi.CTLFLAG_ANYWRITE) || i == 0) {
				forUser = append(forUser, value)
			}
			r.writeAndUndo(n, 0, value)
		}
		for _, value := range forUser {
			r.writeAndUndo(n, otherUID, value)
		}
	}
}

func (r *writeRun) writeAndUndo(n *writes.Node, uid uint32, value []byte) {
	accepted := r.write(n, uid, value)
	touched := append([]*writes.Node{n}, n.Related...)
	r.compareValues(touched)
	if accepted && n.Action && n.Holds() && len(value) > 0 && n.Known {
		// A stop flag reads as 0 while it is set.
		r.write(n, 0, n.Value.Encode(r.Trace.Port))
	}
	r.restore(touched)
}

// inSequences writes to a few nodes and their related ones in a random order,
// and only then looks at the whole tree and undoes the writes. Each setting is
// in one sequence at least.
func (r *writeRun) inSequences() {
	settings := slices.DeleteFunc(slices.Clone(r.choose.Nodes), func(n *writes.Node) bool { return n.Action || !n.Holds() })
	r.choose.Shuffle(len(settings), func(i, j int) { settings[i], settings[j] = settings[j], settings[i] })
	for first := range slices.Chunk(settings, sequenceNodes) {
		var turns []*writes.Node
		for _, n := range first {
			turns = append(append(turns, n), n.Related...)
		}
		turns = slices.Repeat(turns, sequenceWrites)
		r.choose.Shuffle(len(turns), func(i, j int) { turns[i], turns[j] = turns[j], turns[i] })
		for _, n := range turns {
			if r.stopped() {
				return
			}
			r.writeAny(n)
		}
		r.sweep(settings)
		r.restore(turns)
	}
}

func (r *writeRun) writeAny(n *writes.Node) {
	values := r.choose.Values(n)
	if len(values) == 0 {
		return
	}
	uid := uint32(0)
	if r.choose.IntN(8) == 0 {
		uid = otherUID
	}
	r.write(n, uid, values[r.choose.IntN(len(values))])
	r.compareValues(append([]*writes.Node{n}, n.Related...))
}

// irreversibly raises the securelevel step by step, and at each level writes to
// the nodes with handlers, since only a handler looks at it.
func (r *writeRun) irreversibly() {
	r.choose.Irreversible = true
	handled := slices.DeleteFunc(slices.Clone(r.choose.Nodes), func(n *writes.Node) bool { return !n.Handler })
	level := r.choose.Named("kern.securelevel")
	if level == nil || securelevel(r.target.Root) >= 2 {
		r.singly(handled)
		return
	}
	for next := securelevel(r.target.Root) + 1; next <= 2 && !r.stopped(); next++ {
		r.write(level, 0, compat.Int(next).Encode(r.Trace.Port))
		r.singly(handled)
	}
}

package conform

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform/internal/writes"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/trace"
)

// A written is a write, for a message. The zero value is any others.
type written struct {
	name  string
	value compat.Value
	uid   uint32
}

func (w written) String() string {
	switch {
	case w.name == "":
		return "writes to other nodes"
	case w.uid != 0:
		return fmt.Sprintf("%s=%.60v as a user", w.name, w.value)
	}
	return fmt.Sprintf("%s=%.60v", w.name, w.value)
}

// write sends a value to both kernels, and tells whether the target took it.
func (r *writeRun) write(n *writes.Node, uid uint32, value []byte) bool {
	if uid != 0 || n.Name == defaultCoreName {
		r.forgetCoreName()
	}
	accepted := r.send(n, uid, value, n.Holds() && n.Type != abi.CTLTYPE_STRUCT && r.choose.IntN(2) == 0)
	if uid != 0 && n.Name == ownCoreName {
		r.forgetCoreName()
	}
	return accepted
}

const defaultCoreName, ownCoreName = "kern.defcorename", "proc.curproc.corename"

// forgetCoreName makes the process's core name the default in both kernels.
// Kernel quirk: that happens whenever a process changes its uid, as the host's
// does for each call as a user. The emulator's callers have no history.
func (r *writeRun) forgetCoreName() {
	own, usual := r.choose.Named(ownCoreName), r.choose.Named(defaultCoreName)
	if own == nil || usual == nil {
		return
	}
	if name := r.choose.Present(usual); !bytes.Equal(r.choose.Present(own), name) {
		r.send(own, 0, name, false)
	}
	r.play(&trace.Step{UID: otherUID, Request: abi.Request{MIB: usual.MIB}})
}

// send is write, for the old value too or not.
func (r *writeRun) send(n *writes.Node, uid uint32, value []byte, withOld bool) bool {
	step := trace.Step{Case: n.Name, UID: uid, Request: abi.Request{MIB: n.MIB, New: value, NoLen: true}}
	if withOld {
		step.HasOld, step.OldLen, step.Request.NoLen = true, room(n), false
	}
	r.Writes++
	r.latest = written{n.Name, compat.Decode(r.Trace.Port, n.Type, value), uid}
	diff := r.play(&step)
	r.Trace.Steps = append(r.Trace.Steps, step)
	if diff != "" {
		r.differ(n, fmt.Sprintf("writing %v: %s", r.latest, diff))
	}
	return step.Answer.Errno == 0
}

// room returns the size of a buffer that holds any value of the node.
func room(n *writes.Node) int {
	return max(int(n.Size), len(n.Value.Text())+1, abi.CTLTYPE_QUAD.Size())
}

// compareValues reads nodes from both kernels. Where they differ, the emulator
// gets the target's value, so that one fault is not reported as many.
func (r *writeRun) compareValues(nodes []*writes.Node) {
	for _, n := range nodes {
		if n.Holds() {
			step, _ := r.compareValue(n, r.latest)
			r.Trace.Steps = append(r.Trace.Steps, step)
		}
	}
}

// sweep is compareValues for nodes that no write is thought to have changed. The
// trace gets only those that differ.
func (r *writeRun) sweep(nodes []*writes.Node) {
	for _, n := range nodes {
		if step, equal := r.compareValue(n, written{}); !equal {
			r.Trace.Steps = append(r.Trace.Steps, step)
		}
	}
}

func (r *writeRun) compareValue(n *writes.Node, after written) (step trace.Step, equal bool) {
	step = trace.Step{Request: abi.Request{MIB: n.MIB}, HasOld: true, OldLen: room(n)}
	if r.play(&step) == "" {
		return step, true
	}
	// An answer's bytes end before any that equal trace.Untouched.
	value := slices.Concat(step.Answer.Out, bytes.Repeat([]byte{trace.Untouched}, step.OldLen))
	value = value[:min(max(step.Answer.Len, 0), step.OldLen)]
	detail := fmt.Sprintf("after %v, its value: want %.60v, got %.60v", after,
		compat.Decode(r.Trace.Port, n.Type, value), compat.Decode(r.Trace.Port, n.Type, r.choose.Present(n)))
	if errno := step.Answer.Errno; errno != 0 {
		r.differ(n, fmt.Sprintf("after %v, the kernel refuses a read: %v", after, errno))
	} else {
		r.differ(n, detail)
		r.choose.Force(n, value)
	}
	return step, false
}

// play sends a step to both kernels, gives it the target's answer, and returns
// how the emulator's differs.
func (r *writeRun) play(step *trace.Step) (diff string) {
	k := r.target.Root
	if step.UID != 0 {
		k = r.target.User
	}
	want, err := step.Ask(k)
	got, emulatorErr := step.Ask(r.emulator.As(compat.Caller{UID: step.UID}))
	if err = cmp.Or(err, emulatorErr); err != nil {
		r.err, step.Answer = cmp.Or(r.err, fmt.Errorf("%w\n\t%.400s", err, step)), &trace.Answer{Errno: abi.EIO}
		return ""
	}
	step.Answer = want
	return step.Diff(r.Trace.Port, *want, *got)
}

func (r *writeRun) differ(n *writes.Node, detail string) {
	if !r.differs[n.Name] {
		r.differs[n.Name] = true
		r.Differences = append(r.Differences, NodeDifference{n.Name, detail, n.Depends, n.Known || !n.Handler})
	}
}

// restore gives nodes their captured values again, and returns the names of those
// that keep another. One node may have to wait for another, so it goes round
// again while that helps.
func (r *writeRun) restore(nodes []*writes.Node) (names []string) {
	changed := r.changed(nodes)
	for range len(changed) + 1 {
		accepted := false
		for _, n := range changed {
			// A node that only rises would refuse, and one that follows another may be back already.
			if original := n.Value.Encode(r.Trace.Port); !n.OnlyRises && !bytes.Equal(r.choose.Present(n), original) {
				accepted = r.write(n, 0, original) || accepted
				r.compareValues(append([]*writes.Node{n}, n.Related...))
			}
		}
		if changed = r.changed(nodes); !accepted {
			break
		}
	}
	for _, n := range changed {
		names = append(names, n.Name)
	}
	return names
}

// changed returns the nodes, and their related ones, whose value is not the
// captured one. It asks the emulator, which has been kept equal to the target.
func (r *writeRun) changed(nodes []*writes.Node) (changed []*writes.Node) {
	for _, node := range nodes {
		for _, n := range append([]*writes.Node{node}, node.Related...) {
			if !n.Holds() || slices.Contains(changed, n) {
				continue
			}
			if present := r.choose.Present(n); present != nil && !bytes.Equal(present, n.Value.Encode(r.Trace.Port)) {
				changed = append(changed, n)
			}
		}
	}
	return changed
}

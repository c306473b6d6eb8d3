package conform

import (
	"bytes"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/trace"
)

// A reply is a kernel's answer, waiting to be held against a rule.
type reply struct {
	trace.Answer
	t    *trial
	what string
	step trace.Step
}

// gives checks the whole answer: out is all that the kernel wrote.
func (r *reply) gives(errno abi.Errno, length int, out []byte) bool {
	if r.step.Request.NoLen {
		length = 0
	}
	diff := r.step.Diff(r.t.port, trace.Answer{Errno: errno, Len: length, Out: out}, r.Answer)
	if diff != "" {
		r.t.errorf("%s: %s\n\t%.400s", r.what, diff, r.step)
	}
	return diff == ""
}

// fails checks for a refusal that leaves the buffer and its length alone.
func (r *reply) fails(errno abi.Errno) { r.gives(errno, r.step.OldLen+r.step.Request.Probe, nil) }

// records checks for an answer of length bytes, of which the buffer holds count
// whole records and nothing else, and returns those.
func (r *reply) records(errno abi.Errno, length, count int) []abi.Node {
	out := r.padded(count * record)
	if !r.gives(errno, length, out) {
		panic(stop{})
	}
	recs := make([]abi.Node, count)
	for i := range recs {
		if err := recs[i].Decode(r.t.port, out[i*record:]); err != nil {
			r.t.errorf("%s: record %d: %v\n\t%.400s", r.what, i, err, r.step)
			panic(stop{})
		}
	}
	return recs
}

// node checks for success and one record, and returns that.
func (r *reply) node() abi.Node { return r.records(0, record, 1)[0] }

// padded returns the first n bytes of the buffer.
func (r *reply) padded(n int) []byte {
	b := bytes.Repeat([]byte{trace.Untouched}, n)
	copy(b, r.Out)
	return b
}

package trace

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A Recorder is a kernel that passes every request on to another, unchanged and
// one at a time, and keeps it with its answer.
//
// It works on the caller's own buffer, so it infers which bytes the kernel
// wrote. A gap between the elements of a table is recorded as written.
type Recorder struct {
	k   abi.Kernel
	uid uint32

	mu    sync.Mutex // held across a request, so that the steps replay in order
	steps []Step
}

// NewRecorder returns a recorder in front of k, which calls as the user uid.
func NewRecorder(k abi.Kernel, uid uint32) *Recorder { return &Recorder{k: k, uid: uid} }

// Port returns the port of the kernel behind the recorder.
func (r *Recorder) Port() abi.Port { return r.k.Port() }

// CallerPID returns the pid that the kernel behind the recorder knows its caller
// by, so that tables.Self means the same through it.
func (r *Recorder) CallerPID() int {
	if k, ok := r.k.(interface{ CallerPID() int }); ok {
		return k.CallerPID()
	}
	return os.Getpid()
}

// Ask passes a question on. A trace holds only sysctl requests, so it is not recorded.
func (r *Recorder) Ask(q abi.Question) ([]byte, error) { return abi.Ask(r.k, q) }

// Sysctl makes the request and records it. A failure that is no errno is passed
// on and not recorded.
func (r *Recorder) Sysctl(req abi.Request) (int, error) {
	step := Step{UID: r.uid, HasOld: req.Old != nil, Request: abi.Request{
		MIB: slices.Clone(req.MIB), New: bytes.Clone(req.New), Data: bytes.Clone(req.Data), Desc: bytes.Clone(req.Desc),
		NoLen: req.NoLen && req.Old == nil,
	}}
	if step.HasOld {
		step.OldLen = req.Capacity()
	} else {
		step.Request.Probe = req.Capacity()
	}
	before := bytes.Clone(req.Old)

	r.mu.Lock()
	defer r.mu.Unlock()
	n, err := r.k.Sysctl(req)
	out := req.Old[:max(step.surelyWritten(n, err), changed(before, req.Old))]
	if step.Answer, _ = answer(Answer{Len: n, Out: bytes.Clone(trimUntouched(out))}, err); step.Answer != nil {
		r.steps = append(r.steps, step)
	}
	return n, err
}

// surelyWritten returns how much of the buffer the kernel's rules fill.
func (s *Step) surelyWritten(n int, err error) int {
	filled := min(max(n, 0), s.OldLen)
	switch {
	case err != nil && !errors.Is(err, abi.ENOMEM) && !errors.Is(err, abi.EEXIST) && n == s.OldLen:
		return 0 // the length was not set, so nothing was delivered
	case s.returnsRecords():
		return filled - filled%abi.SizeofNode
	case err != nil && slices.Contains(s.Request.MIB, abi.CTL_DESCRIBE):
		return 0
	}
	return filled
}

// changed returns the length of the prefix that holds every difference.
func changed(before, after []byte) int {
	n := len(after)
	for n > 0 && before[n-1] == after[n-1] {
		n--
	}
	return n
}

// Trace returns what has been recorded so far.
func (r *Recorder) Trace() *Trace {
	r.mu.Lock()
	defer r.mu.Unlock()
	return &Trace{Port: r.k.Port(), Steps: slices.Clone(r.steps)}
}

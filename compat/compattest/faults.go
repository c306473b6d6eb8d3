package compattest

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
)

// Always, as a count of calls, is every one from now on.
const Always = -1

// An answerer makes a request.
type answerer func(abi.Request) (int, error)

// A fault comes between some requests and the kernel.
type fault struct {
	mib       []int32 // of the node, to which and below which it applies
	readsOnly bool    // it leaves alone probes and writes
	left      int     // calls, or Always
	answer    func(r abi.Request, next answerer) (int, error)
}

func (f *fault) applies(r *abi.Request) bool {
	return f.left != 0 && len(r.MIB) >= len(f.mib) && slices.Equal(r.MIB[:len(f.mib)], f.mib) &&
		(!f.readsOnly || r.Old != nil && r.New == nil)
}

// faulty is the kernel behind a machine's faults.
type faulty struct{ m *Machine }

func (f faulty) Port() abi.Port { return f.m.Port() }

func (f faulty) Sysctl(r abi.Request) (int, error) { return f.m.answererFor(&r)(r) }

// answererFor uses up one call of each fault that applies. The oldest acts first.
func (m *Machine) answererFor(r *abi.Request) answerer {
	m.mu.Lock()
	defer m.mu.Unlock()
	answer := answerer(m.Kernel.As(m.caller).Sysctl)
	for _, f := range slices.Backward(m.faults) {
		if !f.applies(r) {
			continue
		}
		if f.left > 0 {
			f.left--
		}
		next := answer
		answer = func(r abi.Request) (int, error) { return f.answer(r, next) }
	}
	return answer
}

func (m *Machine) inject(name string, f fault) {
	m.t.Helper()
	if name != "" {
		node, err := m.Kernel.Find(name)
		m.must(err)
		f.mib = node.MIB()
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.faults = append(m.faults, &f)
}

// Fail makes the next calls to a node, or below it, fail with errno without
// reaching the kernel. The empty name is every call.
func (m *Machine) Fail(name string, errno abi.Errno, calls int) {
	m.t.Helper()
	m.inject(name, fault{left: calls, answer: func(r abi.Request, _ answerer) (int, error) {
		return r.Capacity(), errno
	}})
}

// After runs f once, when the next call to a node or below it has been answered
// and before its client sees the answer. The empty name is every call.
func (m *Machine) After(name string, f func()) {
	m.t.Helper()
	m.inject(name, fault{left: 1, answer: func(r abi.Request, next answerer) (int, error) {
		defer f()
		return next(r)
	}})
}

// Grow makes a string or a struct outgrow the buffer of each of the next reads,
// whatever a probe said before. It grows by bytes of '+'.
func (m *Machine) Grow(name string, reads int) {
	m.t.Helper()
	node, err := m.Kernel.Find(name)
	m.must(err)
	t := node.Record().Flags.Type()
	if t != abi.CTLTYPE_STRING && t != abi.CTLTYPE_STRUCT {
		m.must(fmt.Errorf("%s cannot grow: its type is %v", name, t))
	}
	m.inject(name, fault{left: reads, readsOnly: true, answer: func(r abi.Request, next answerer) (int, error) {
		size := len(r.Old) + 1
		if size > compat.MaxValueSize {
			return size, abi.ENOMEM
		}
		if err := m.growTo(name, node.MIB(), t, size); err != nil {
			return r.Capacity(), err
		}
		return next(r)
	}})
}

func (m *Machine) growTo(name string, mib []int32, t abi.Type, size int) error {
	b := make([]byte, size)
	n, err := m.Kernel.Sysctl(abi.Request{MIB: mib, Old: b})
	if n >= size {
		return nil // it is too large already
	} else if err != nil {
		return err
	}
	if t == abi.CTLTYPE_STRING {
		n = bytes.IndexByte(b, 0)
		b[size-1], size = 0, size-1
	}
	copy(b[n:size], bytes.Repeat([]byte("+"), size-n))
	return m.Kernel.Set(name, compat.Decode(m.Port(), t, b))
}

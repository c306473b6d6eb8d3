package compattest

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
)

// Always, as a count of calls, is every one from now on.
const Always = -1

// An answerer makes a request.
type answerer func(abi.Request) (int, error)

// A fault comes between some requests and the kernel.
type fault struct {
	mib     []int32                 // of the node, to which and below which it applies
	only    func(*abi.Request) bool // if not nil, it leaves other requests alone
	left    int                     // calls, or Always
	lasting bool                    // it is a rule or an observer, which Clear leaves
	answer  func(r abi.Request, next answerer) (int, error)
}

func isRead(r *abi.Request) bool { return r.Old != nil && r.New == nil }

// isWrite leaves out the operations, which carry a record as their new value.
func isWrite(r *abi.Request) bool {
	return len(r.New) > 0 && len(r.MIB) > 0 && r.MIB[len(r.MIB)-1] >= 0
}

// applies needs m.mu.
func (m *Machine) applies(f *fault, r *abi.Request) bool {
	return f.left != 0 && (f.only == nil || f.only(r)) && m.within(r.MIB, f.mib)
}

// within tells whether a MIB leads to a node or below it. It needs m.mu.
func (m *Machine) within(mib, node []int32) bool {
	if len(mib) < len(node) {
		return false
	}
	for i, num := range node {
		if mib[i] != num && !(i == 1 && node[0] == abi.CTL_PROC && m.isSelf(num) && m.isSelf(mib[i])) {
			return false
		}
	}
	return true
}

// isSelf tells whether a number below proc names the clients' process. On a
// machine without processes, every pid does.
func (m *Machine) isSelf(num int32) bool {
	pid, known := m.Kernel.PID(m.caller)
	return num == abi.PROC_CURPROC || num == pid || !known && num >= 0
}

// faulty is the kernel behind a machine's faults.
type faulty struct{ m *Machine }

func (f faulty) Port() abi.Port { return f.m.Port() }

func (f faulty) Sysctl(r abi.Request) (int, error) {
	answer := f.m.answererFor(&r, abi.Kernel.Sysctl)
	if isWrite(&r) {
		return f.m.logWrite(r, answer)
	}
	return answer(r)
}

// answererFor uses up one call of each fault that applies. The oldest acts first,
// and call comes after them all.
func (m *Machine) answererFor(r *abi.Request, call func(abi.Kernel, abi.Request) (int, error)) answerer {
	m.mu.Lock()
	defer m.mu.Unlock()
	k := m.Kernel.As(m.caller)
	answer := answerer(func(r abi.Request) (int, error) { return call(k, r) })
	for _, f := range slices.Backward(m.faults) {
		if !m.applies(f, r) {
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

// inject adds a fault, and returns the function that removes it.
func (m *Machine) inject(name string, f fault) (remove func()) {
	m.t.Helper()
	f.mib = m.mibOf(name)
	m.addFault(&f)
	return func() { m.removeFaults(func(other *fault) bool { return other == &f }) }
}

func (m *Machine) addFault(f *fault) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.faults = append(m.faults, f)
}

func (m *Machine) removeFaults(matches func(*fault) bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.faults = slices.DeleteFunc(m.faults, matches)
}

// mibOf resolves a name, which may be empty, or have a pid below proc.
func (m *Machine) mibOf(name string) []int32 {
	m.t.Helper()
	if name == "" {
		return nil
	}
	parts, pid := strings.Split(name, "."), int32(-1)
	if len(parts) > 1 && parts[0] == "proc" {
		if num, err := strconv.ParseUint(parts[1], 10, 31); err == nil {
			parts[1], pid = "curproc", int32(num)
		}
	}
	node, err := m.Kernel.Find(strings.Join(parts, "."))
	m.must(err)
	mib := node.MIB()
	if pid >= 0 {
		mib[1] = pid
	}
	return mib
}

// Fail makes the next calls to a node, or below it, fail with errno without
// reaching the kernel. The empty name is every call.
//
// Here and for the other faults, proc.curproc also stands for the clients'
// process when they name it by its pid, and proc.42 is that process alone.
func (m *Machine) Fail(name string, errno abi.Errno, calls int) {
	m.t.Helper()
	m.inject(name, fault{left: calls, answer: failWith(errno)})
}

// FailWrites is [Machine.Fail] for writes only. Reads and listings go through.
func (m *Machine) FailWrites(name string, errno abi.Errno, writes int) {
	m.t.Helper()
	m.inject(name, fault{left: writes, only: isWrite, answer: failWith(errno)})
}

func failWith(errno abi.Errno) func(abi.Request, answerer) (int, error) {
	return func(r abi.Request, _ answerer) (int, error) { return r.Capacity(), errno }
}

// Clear removes what is left of the faults that Fail, FailWrites, Grow and After
// have put on a node or below it. The empty name clears all.
func (m *Machine) Clear(name string) {
	m.t.Helper()
	mib := m.mibOf(name)
	m.removeFaults(func(f *fault) bool { return !f.lasting && m.within(f.mib, mib) })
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
	m.inject(name, fault{left: reads, only: isRead, answer: func(r abi.Request, next answerer) (int, error) {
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

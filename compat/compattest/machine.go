// Package compattest gives a Go test a NetBSD machine, on any host:
//
//	m := compattest.Boot(t, stock.Options{})
//	m.Set("hw.ncpu", compat.Int(64))
//	m.Fail("kern.hostname", abi.EPERM, 1)
//	report := codeUnderTest(m.Client)
//
// A [Machine] can do to its clients what real kernels do, and counts and
// records their calls. A mistake in setting one up fails the test. It stands
// still until [Machine.Advance] or [Machine.Run] lets time pass.
//
// # Fixtures
//
// The methods that set a table, such as [Machine.SetDisks], take the values that
// package tables returns. Read one, change a field and set it back: that field
// alone changes, also to zero. In a value that you write yourself, a few fields
// have defaults, which each method names. Raw supplies what has no field of its
// own.
package compattest

import (
	"maps"
	"slices"
	"sync"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A Machine is an emulated kernel with faults and counters in front of it. It
// is an [abi.Kernel], and safe for concurrent use.
type Machine struct {
	// Client calls through the Machine. Give it to the code under test.
	Client *mibinfo.Client

	// Kernel is the emulator itself, whose own calls meet no fault and are not counted.
	Kernel *compat.Kernel

	t     testing.TB
	clock clock

	mu       sync.Mutex // guards what follows; never held across a call
	caller   compat.Caller
	calls    int
	faults   []*fault
	writes   []Write
	recorder *trace.Recorder
}

// New puts a Machine in front of k. Its clients are root.
func New(t testing.TB, k *compat.Kernel) *Machine {
	m := &Machine{Kernel: k, t: t}
	m.Client = mibinfo.New(m)
	return m
}

// Values is a tree written as a literal: full names, and their values.
type Values map[string]compat.Value

// Tree returns a machine of a port that has only these leaves, all writable,
// and their parents. For other flags, give [New] a kernel from [compat.Restore].
func Tree(t testing.TB, port abi.Port, values Values) *Machine {
	t.Helper()
	img := compat.Image{Port: port}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		img.Nodes = append(img.Nodes, compat.Entry{Name: name, Value: values[name], Flags: abi.CTLFLAG_READWRITE})
	}
	k, err := compat.Restore(img, compat.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return New(t, k)
}

// Set gives any leaf a value, a read-only one too.
func (m *Machine) Set(name string, v compat.Value) {
	m.t.Helper()
	m.change(func() error { return m.Kernel.Set(name, v) })
}

// SetUID makes the following calls those of another user.
func (m *Machine) SetUID(uid uint32) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.caller.UID = uid
}

// Port returns the kernel's port.
func (m *Machine) Port() abi.Port { return m.Kernel.Port() }

// CallerPID returns the pid of the process that the machine's clients are.
func (m *Machine) CallerPID() int { return m.Kernel.CallerPID() }

// Sysctl counts a request, and passes it through the faults to the kernel.
func (m *Machine) Sysctl(r abi.Request) (int, error) {
	m.catchUp()
	m.mu.Lock()
	m.calls++
	recorder := m.recorder
	m.mu.Unlock()
	if recorder != nil {
		return recorder.Sysctl(r)
	}
	return faulty{m}.Sysctl(r)
}

// Calls returns how many system calls the clients have made.
func (m *Machine) Calls() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.calls
}

// Record starts a new recording of the calls and their answers, faults included,
// as the present user's. The recorder's Trace returns it. While it runs, calls
// are made one at a time, and a function of [Machine.After] must not make any.
func (m *Machine) Record() *trace.Recorder {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.recorder = trace.NewRecorder(faulty{m}, m.caller.UID)
	return m.recorder
}

func (m *Machine) must(err error) {
	m.t.Helper()
	if err != nil {
		m.t.Fatal(err)
	}
}

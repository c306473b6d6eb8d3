package compattest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// A Write is a client's attempt to give a leaf a value.
type Write struct {
	// Name is the leaf's full name, with the pid if the client gave one.
	Name string

	// Value is as it was sent. The kernel may have rounded it.
	Value compat.Value

	// Err is nil if the value was taken. Otherwise it is the refusal of the
	// kernel, a fault or a rule.
	Err error
}

func (w Write) String() string {
	if w.Err != nil {
		return fmt.Sprintf("%s=%v (%v)", w.Name, w.Value, w.Err)
	}
	return fmt.Sprintf("%s=%v", w.Name, w.Value)
}

// Writes returns the writes that the clients have made, oldest first, the refused
// ones too. [Machine.Set] is none.
func (m *Machine) Writes() []Write {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.writes)
}

func (m *Machine) logWrite(r abi.Request, answer answerer) (int, error) {
	leaf, name := m.leafOf(r.MIB)
	if leaf == nil {
		return answer(r)
	}
	// The place is taken first, since an observer may make writes of its own.
	m.mu.Lock()
	place := len(m.writes)
	m.writes = append(m.writes, Write{Name: name, Value: m.sent(leaf, r.New)})
	m.mu.Unlock()
	n, err := answer(r)
	if !taken(&r, n, err) {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.writes[place].Err = err
	}
	return n, err
}

// taken tells whether a write took effect. Kernel quirk: it does although the
// buffer for the old value was too short.
func taken(r *abi.Request, n int, err error) bool {
	return err == nil || err == abi.ENOMEM && r.Old != nil && n > len(r.Old)
}

// leafOf returns the leaf that a whole MIB names, or nil.
func (m *Machine) leafOf(mib []int32) (leaf *compat.Node, name string) {
	leaf, _, err := m.Kernel.Locate(compat.Caller{}, nil, mib)
	if err != nil || leaf.Record().Flags.Type() == abi.CTLTYPE_NODE {
		return nil, ""
	}
	name = leaf.String()
	if rest, ok := strings.CutPrefix(name, "proc.curproc."); ok && mib[1] != abi.PROC_CURPROC {
		name = fmt.Sprintf("proc.%d.%s", mib[1], rest)
	}
	return leaf, name
}

// sent returns the value in a write's bytes.
func (m *Machine) sent(leaf *compat.Node, b []byte) compat.Value {
	t := leaf.Record().Flags.Type()
	if t == abi.CTLTYPE_STRING {
		return compat.String(scalar.Text(b))
	}
	return compat.Decode(m.Port(), t, b)
}

// present returns a leaf's value, or the zero Value if it cannot be read.
func (m *Machine) present(leaf *compat.Node, mib []int32) compat.Value {
	b, err := record.Query{}.Bytes(m.Kernel, mib, nil)
	if err != nil {
		return compat.Value{}
	}
	return compat.Decode(m.Port(), leaf.Record().Flags.Type(), b)
}

// Rule gives a leaf, or every leaf below a node, a rule of your own for the
// clients' writes. An error from check refuses the write; make it an
// [abi.Errno]. check sees only the writes that the leaf's flags and size allow,
// and the kernel's own rule then applies as well.
//
// Rules and observers go by the name that the client used, so a variable with two
// names needs one for each.
func (m *Machine) Rule(name string, check func(current, written compat.Value) error) (remove func()) {
	m.t.Helper()
	return m.inject(name, fault{left: Always, lasting: true, only: isWrite, answer: func(r abi.Request, next answerer) (int, error) {
		leaf, _ := m.leafOf(r.MIB)
		if leaf == nil || !m.allows(leaf.Record(), r.New) {
			return next(r)
		}
		refusal := check(m.present(leaf, r.MIB), m.sent(leaf, r.New))
		if refusal == nil {
			return next(r)
		}
		// As from a handler, the old value comes with the refusal.
		r.New = nil
		n, _ := m.Kernel.Sysctl(r)
		return n, refusal
	}})
}

// allows tells whether a write passes the ordinary checks of flags and size.
func (m *Machine) allows(leaf abi.Node, written []byte) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	size := uint64(len(written))
	switch flags := leaf.Flags; {
	case !flags.Has(abi.CTLFLAG_READWRITE),
		m.caller.UID != 0 && (flags.Has(abi.CTLFLAG_PRIVATE) || !flags.Has(abi.CTLFLAG_ANYWRITE)):
		return false
	case flags.Type() == abi.CTLTYPE_STRING:
		return size < leaf.Size || size == leaf.Size && written[size-1] == 0
	}
	return size == leaf.Size || leaf.Size == 0
}

// Observe calls f after each write that a leaf, or a leaf below a node, has
// taken from a client, and before the client sees the answer. stored is what
// the leaf then holds. The empty name is every leaf.
func (m *Machine) Observe(name string, f func(name string, old, stored compat.Value)) (remove func()) {
	m.t.Helper()
	return m.inject(name, fault{left: Always, lasting: true, only: isWrite, answer: func(r abi.Request, next answerer) (int, error) {
		leaf, name := m.leafOf(r.MIB)
		if leaf == nil {
			return next(r)
		}
		old := m.present(leaf, r.MIB)
		n, err := next(r)
		if taken(&r, n, err) {
			f(name, old, m.present(leaf, r.MIB))
		}
		return n, err
	}})
}

package conform

import (
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform/internal/tree"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// maxFailures keeps the report on a badly broken kernel readable.
const maxFailures = 5

// A trial is one check under way.
type trial struct {
	target Target
	port   abi.Port
	nodes  *survey

	// The scratch node, in a check that changes the kernel.
	dir     []int32
	dirName string

	failures []error
	skipped  string
	note     string
}

// stop is the panic that ends a check early, as testing's FailNow does.
type stop struct{}

func (t *trial) attempt(body func()) {
	defer func() {
		if r := recover(); r != nil && r != (stop{}) {
			panic(r)
		}
	}()
	body()
}

func (t *trial) errorf(format string, args ...any) {
	if t.failures = append(t.failures, fmt.Errorf(format, args...)); len(t.failures) >= maxFailures {
		panic(stop{})
	}
}

// must ends the check if what it depends on has failed.
func (t *trial) must(err error) {
	if err != nil {
		t.errorf("%w", err)
		panic(stop{})
	}
}

func (t *trial) skip(reason string) {
	t.skipped = reason
	panic(stop{})
}

func equal[T comparable](t *trial, what string, got, want T) {
	if got != want {
		t.errorf("%s: want %+v, got %+v", what, want, got)
	}
}

func (t *trial) root() caller { return caller{t, t.target.Root, 0} }
func (t *trial) user() caller { return caller{t, t.target.User, otherUID} }

func (t *trial) callers() []caller {
	return slices.DeleteFunc([]caller{t.root(), t.user()}, func(c caller) bool { return c.k == nil })
}

// in returns a name below the scratch node.
func (t *trial) in(more ...int32) []int32 { return tree.Below(t.dir, more...) }

// Short names for the flags that most checks use.
const (
	rw        = abi.CTLFLAG_READWRITE
	owned     = abi.CTLFLAG_OWNDATA
	immediate = abi.CTLFLAG_IMMEDIATE
	private   = abi.CTLFLAG_PRIVATE
)

const (
	dynamic = abi.CTL_CREATE
	record  = abi.SizeofNode

	// unmapped is an address that neither a process nor the kernel has.
	unmapped = 16
)

// node returns the record that creates a node. A dynamic number needs a name of
// the caller's; any other names the node.
func node(num int32, typ abi.Type, flags abi.Flags, size uint64) abi.Node {
	return abi.Node{Flags: abi.MakeFlags(typ, flags), Num: num, Name: fmt.Sprint("n", num), Size: size}
}

func intNode(num int32, flags abi.Flags) abi.Node {
	return node(num, abi.CTLTYPE_INT, immediate|flags, 0)
}

func parentNode(num int32, flags abi.Flags) abi.Node { return node(num, abi.CTLTYPE_NODE, flags, 0) }

func named(name string, rec abi.Node) abi.Node {
	rec.Name = name
	return rec
}

// add creates a node that the check goes on to use.
func (t *trial) add(parent []int32, rec abi.Node, opts ...option) abi.Node {
	return t.root().create("making "+rec.Name, parent, rec, opts...).node()
}

func (t *trial) remove(parent []int32, num int32) abi.Node {
	return t.root().destroy("removing a node", parent, abi.Node{Num: num}).node()
}

// int returns the bytes of an int.
func (t *trial) int(v int32) []byte { return scalar.Encode(t.port, abi.CTLTYPE_INT, uint64(v)) }

// holds checks a leaf's value.
func (t *trial) holds(what string, mib []int32, value []byte) {
	t.root().ask(what, mib, old(len(value)+8)).gives(0, len(value), value)
}

// numbers checks which children a node has, and their order.
func (t *trial) numbers(what string, parent []int32, want ...int32) {
	var got []int32
	for _, kid := range t.root().list(parent) {
		got = append(got, kid.Num)
	}
	equal(t, what+": the children's numbers", fmt.Sprint(got), fmt.Sprint(want))
}

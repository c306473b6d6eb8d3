package compattest

import (
	"errors"
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
)

// stringRoom is the least size of an added string.
const stringRoom = 256

// Add gives the machine a new leaf that root can write, and any parents that it
// lacks, as a driver or a module would. For other flags or a handler, use
// [compat.Kernel.Createv].
func (m *Machine) Add(name string, v compat.Value) {
	m.t.Helper()
	if err := add(m.Kernel, name, v); err != nil {
		m.must(fmt.Errorf("add %s: %w", name, err))
	}
}

func add(k *compat.Kernel, name string, v compat.Value) error {
	if v.Type() == 0 {
		return errors.New("a leaf needs a value")
	}
	if _, err := k.Find(name); err == nil {
		return errors.New("the node exists; Set changes its value")
	}
	var parent *compat.Node
	parts := strings.Split(name, ".")
	for i, part := range parts[:len(parts)-1] {
		node, err := k.Find(strings.Join(parts[:i+1], "."))
		if err != nil {
			node, err = k.Createv(compat.Spec{Parent: parent, Name: part, Flags: abi.CTLFLAG_READWRITE})
		}
		if err != nil {
			return err
		}
		parent = node
	}
	leaf := compat.Spec{Parent: parent, Name: parts[len(parts)-1], Flags: abi.CTLFLAG_READWRITE, Value: v}
	if v.Type() == abi.CTLTYPE_STRING {
		leaf.Size = int32(max(len(v.Text())+1, stringRoom))
	}
	_, err := k.Createv(leaf)
	return err
}

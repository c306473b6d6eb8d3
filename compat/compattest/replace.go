package compattest

import (
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
)

// Replace does what unloading and loading a module can do to a leaf that is not
// PERMANENT. The name comes back under a new number, with the value v, and the
// old number goes to a stranger of the old type that reads as zeros. A client
// that trusts a MIB which it has kept reads the stranger.
func (m *Machine) Replace(name string, v compat.Value) {
	m.t.Helper()
	m.must(replace(m.Kernel, name, v))
}

func replace(k *compat.Kernel, name string, v compat.Value) error {
	node, err := k.Find(name)
	if err != nil {
		return err
	}
	old, mib := node.Record(), node.MIB()
	if old.Flags.Type() == abi.CTLTYPE_NODE || old.Flags.Has(abi.CTLFLAG_PERMANENT) {
		return fmt.Errorf("%s cannot be replaced: it is a parent, or PERMANENT", name)
	}
	if err := k.Destroyv(node); err != nil {
		return err
	}
	flags := old.Flags &^ (abi.CTLFLAG_IMMEDIATE | abi.CTLFLAG_OWNDATA | abi.CTLFLAG_OWNDESC)
	stranger := compat.Spec{
		Path: mib, Name: fmt.Sprint("stranger", old.Ver), Type: old.Flags.Type(),
		Flags: flags | abi.CTLFLAG_OWNDATA, Size: int32(max(old.Size, 1)),
	}
	if _, err := k.Createv(stranger); err != nil {
		return err
	}
	mib[len(mib)-1] = abi.CTL_CREATE
	again := compat.Spec{Path: mib, Name: old.Name, Flags: flags, Value: v}
	if v.Type() == abi.CTLTYPE_STRING {
		again.Size = max(int32(old.Size), int32(len(v.Text())+1))
	}
	_, err = k.Createv(again)
	return err
}

package compat

import (
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// Set gives a leaf of the main tree a value, as the kernel's own code would:
// flags, the securelevel and the node's rule for writes do not matter, and a
// string or a struct may change its size. The value takes the place of the
// node's Handler, error or rows, if it has any; the rule stays. Nodes that are
// one variable all get it. Below proc.curproc it becomes that of every process.
func (k *Kernel) Set(name string, v Value) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	n, err := k.find(name)
	if err != nil {
		return fmt.Errorf("set %w", err)
	}
	if err := n.set(v); err != nil {
		return fmt.Errorf("set %s: %w", name, err)
	}
	for twin := range n.twins {
		if err := twin.set(v); err != nil {
			return fmt.Errorf("set %s, which is also %s: %w", name, twin, err)
		}
	}
	return nil
}

func (n *Node) set(v Value) error {
	if !n.isLeaf() && !n.hasHandler() {
		return fmt.Errorf("it is not a leaf: %w", abi.EINVAL)
	}
	b, err := v.encodeAs(n.k.port, n.typ())
	if err != nil {
		return err
	}
	if size := n.typ().Size(); size != 0 && size != len(b) && !n.hasHandler() {
		return fmt.Errorf("the node has %d bytes, the value %d: %w", size, len(b), abi.EINVAL)
	}
	if n.securelevel || n.handler != nil && sameHandler(n.handler, Securelevel) {
		n.k.securelevel, n.k.levelLeftOut = int32(scalar.Bits(n.k.port, abi.CTLTYPE_INT, b)), false
		return nil
	}
	if n.handler != nil {
		n.handler, n.builtin, n.hidesData = nil, true, n.backing == noData
	}
	if n.backing == noData || n.backing == unmapped {
		n.backing = held
	}
	if n.typ() == abi.CTLTYPE_STRUCT && !n.builtin {
		if len(b) == 0 {
			return fmt.Errorf("a struct cannot be empty: %w", abi.EINVAL)
		}
		n.size = int32(len(b))
	}
	if n.typ() == abi.CTLTYPE_STRING && n.size != 0 {
		n.size = max(n.size, int32(len(b)))
	}
	if n.hasProcessValues() {
		n.table = sharedValue
	} else {
		n.table = nil
	}
	n.errno, n.gap, n.rowless = 0, nil, false
	return n.store(b)
}

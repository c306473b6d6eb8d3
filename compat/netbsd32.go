package compat

import (
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// A guest32 is what a 64-bit kernel tells its 32-bit processes.
type guest32 struct {
	port          abi.Port
	machine, arch string
}

var guests32 = map[abi.Port]guest32{
	abi.AMD64: {abi.I386, "i386", "i386"},
	abi.ARM64: {abi.ARM, "evbarm", "earmv7hf"},
}

// NetBSD32 returns the emulation of a 32-bit process on this 64-bit kernel:
// i386 on amd64, or arm on arm64. Its overlay has hw.machine, hw.machine_arch
// and hw.alignbytes of its own, and gives the main tree's kern.boottime and
// vm.loadavg in the 32-bit layouts.
func (k *Kernel) NetBSD32() (*Emulation, error) {
	guest, ok := guests32[k.port]
	if !ok {
		return nil, fmt.Errorf("compat: no 32-bit port runs on %v: %w", k.port, abi.EOPNOTSUPP)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	// A module makes the overlay, so nothing in it is PERMANENT. The order is
	// the kernel's, and shows in the versions.
	add := func(parent *Node, num int32, name string, t abi.Type) *Node {
		n := &Node{name: name, num: num, flags: abi.MakeFlags(t, 0)}
		parent.adopt(n)
		return n
	}
	hold := func(n *Node, v Value) {
		n.storage = storage{backing: held, value: v.Encode(k.port)}
		n.size = int32(len(n.value))
	}
	root := k.NewTree()
	boottime := add(add(root, abi.CTL_KERN, "kern", abi.CTLTYPE_NODE), abi.KERN_BOOTTIME, "boottime", abi.CTLTYPE_STRUCT)
	narrow[abi.Timespec](boottime, guest.port)
	loadavg := add(add(root, abi.CTL_VM, "vm", abi.CTLTYPE_NODE), abi.VM_LOADAVG, "loadavg", abi.CTLTYPE_STRUCT)
	narrow[abi.Loadavg](loadavg, guest.port)

	hw := add(root, abi.CTL_HW, "hw", abi.CTLTYPE_NODE)
	align := add(hw, abi.HW_ALIGNBYTES, "alignbytes", abi.CTLTYPE_INT)
	align.flags |= abi.CTLFLAG_IMMEDIATE
	hold(align, Int(int32(guest.port.Int64Align()-1)))
	hold(add(hw, abi.HW_MACHINE, "machine", abi.CTLTYPE_STRING), String(guest.machine))
	hold(add(hw, abi.HW_MACHINE_ARCH, "machine_arch", abi.CTLTYPE_STRING), String(guest.arch))
	return &Emulation{Port: guest.port, Overlay: root}, nil
}

// narrow makes an overlay's leaf answer with the main tree's struct of the
// same MIB, laid out for port.
func narrow[T any, P record.Struct[T]](n *Node, port abi.Port) {
	n.size = int32(P(nil).Size(port))
	n.handler = func(c *Call) error {
		wide := make([]byte, P(nil).Size(c.k.port))
		if _, err := c.k.OldSysctl(Caller{InKernel: true}, abi.Request{MIB: n.MIB(), Old: wide}); err != nil {
			return err
		}
		b, err := record.Convert[T, P](c.k.port, port, wide)
		if err == nil {
			_, err = c.Serve(Bytes(b))
		}
		return err
	}
}

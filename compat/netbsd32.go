package compat

import (
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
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

type codec[T any] interface {
	*T
	Size(abi.Port) int
	Decode(abi.Port, []byte) error
	Encode(abi.Port, []byte) error
}

// narrow makes an overlay's leaf answer with the main tree's struct of the
// same MIB, laid out for port.
func narrow[T any, P codec[T]](n *Node, port abi.Port) {
	size := P(new(T)).Size(port)
	n.size = int32(size)
	n.handler = func(c *Call) error {
		value := P(new(T))
		wide, b := make([]byte, value.Size(c.k.port)), make([]byte, size)
		if _, err := c.k.OldSysctl(Caller{InKernel: true}, abi.Request{MIB: n.MIB(), Old: wide}); err != nil {
			return err
		}
		if err := value.Decode(c.k.port, wide); err != nil {
			return err
		}
		if err := value.Encode(port, b); err != nil {
			return err
		}
		_, err := c.Serve(Bytes(b))
		return err
	}
}

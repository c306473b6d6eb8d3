package mibinfo

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/unix"
)

// manyChildren is a guess that covers the largest top-level node.
const manyChildren = 160

// hostTopLevel lists the PERMANENT nodes that every real kernel has, which saves
// the first read a call. Their records serve only to get past them: a request
// for one of them, or for a name that is not here, lists the real root.
var hostTopLevel = func() []byte {
	nodes := []abi.Node{
		{Num: abi.CTL_KERN, Name: "kern"}, {Num: abi.CTL_VM, Name: "vm"}, {Num: abi.CTL_VFS, Name: "vfs"},
		{Num: abi.CTL_NET, Name: "net"}, {Num: abi.CTL_HW, Name: "hw"}, {Num: abi.CTL_MACHDEP, Name: "machdep"},
		{Num: abi.CTL_PROC, Name: "proc"}, {Num: abi.CTL_SECURITY, Name: "security"},
	}
	records := make([]byte, len(nodes)*abi.SizeofNode)
	for i, n := range nodes {
		n.Flags, n.CLen = abi.MakeFlags(abi.CTLTYPE_NODE, abi.CTLFLAG_PERMANENT), manyChildren
		_ = n.Encode(unix.Kernel{}.Port(), records[i*abi.SizeofNode:]) // the port is valid and there is room
	}
	return records
}()

package special

import "github.com/nbsysctl/nbsysctl/abi"

// MessageBuffer is kern.msgbuf. Its type is int, and a read leaves the length as it was.
var MessageBuffer = add(Node{
	Names:   []string{"kern.msgbuf"},
	MIB:     []int32{abi.CTL_KERN, abi.KERN_MSGBUF},
	Buffer:  Buffer{Bytes: 16 << 10},
	Secrets: Secrets{All: true},
})

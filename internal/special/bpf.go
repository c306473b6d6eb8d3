package special

import "github.com/nbsysctl/nbsysctl/abi"

// BPFPeers is net.bpf.peers: size, count.
var BPFPeers = add(Node{
	Names:  []string{"net.bpf.peers"},
	Layout: Layout{Shape: Array, Record: new(abi.BpfDExt)},
	Buffer: Buffer{Rows: 64, Short: ReportsNeeded},
	Table:  &Table{Type: abi.CTLTYPE_STRUCT, Args: []Arg{SizeArg, everyRow}, PassesQuery: true},
})

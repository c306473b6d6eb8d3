package special

import "github.com/nbsysctl/nbsysctl/abi"

// The pcblist of each protocol: operation, argument, size, count.
var (
	LocalSockets   = socketList("net.local.*.pcblist", true)
	NetworkSockets = socketList("net.*.pcblist", false)
)

func socketList(name string, passesQuery bool) *Node {
	return add(Node{
		Names:  []string{name},
		Layout: Layout{Shape: Array, Record: new(abi.KinfoPcb)},
		Buffer: Buffer{Rows: 16, Short: ReportsNeeded},
		Table:  &Table{Type: abi.CTLTYPE_STRUCT, Args: []Arg{abi.PCB_ALL, 0, SizeArg, everyRow}, OwnSize: true, PassesQuery: passesQuery},
		Secrets: Secrets{
			Addresses: []string{"ki_pcbaddr", "ki_ppcbaddr", "ki_sockaddr", "ki_vnode", "ki_conn", "ki_refs", "ki_nextref"},
			Near:      "ki_s", Far: "ki_d",
		},
	})
}

package special

import "github.com/nbsysctl/nbsysctl/abi"

// Processes is kern.proc2: operation, argument, size, count.
var Processes = add(Node{
	Names:  []string{"kern.proc2"},
	MIB:    []int32{abi.CTL_KERN, abi.KERN_PROC2},
	Layout: Layout{Shape: Array, Record: new(abi.KinfoProc2)},
	Buffer: Buffer{Rows: 64, Short: ReportsCopied},
	Table:  &Table{Type: abi.CTLTYPE_NODE, Args: []Arg{abi.KERN_PROC_ALL, 0, SizeArg, everyRow}},
	Secrets: Secrets{
		Addresses: []string{
			"p_forw", "p_back", "p_paddr", "p_addr", "p_fd", "p_cwdi", "p_stats", "p_limit", "p_vmspace",
			"p_sigacts", "p_sess", "p_tsess", "p_ru", "p_tracep", "p_wchan",
		},
		Login: "p_login",
	},
})

var _ = add(Node{Names: []string{"kern.proc"}, Successor: Processes})

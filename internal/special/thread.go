package special

import "github.com/nbsysctl/nbsysctl/abi"

// Threads is kern.lwp: pid, size, count.
var Threads = add(Node{
	Names:   []string{"kern.lwp"},
	MIB:     []int32{abi.CTL_KERN, abi.KERN_LWP},
	Layout:  Layout{Shape: Array, Record: new(abi.KinfoLwp)},
	Buffer:  Buffer{Rows: 128, Short: ReportsCopied},
	Table:   &Table{Type: abi.CTLTYPE_NODE, Args: []Arg{PIDArg, SizeArg, everyRow}, Rows: ByProcess},
	Secrets: Secrets{Addresses: []string{"l_forw", "l_back", "l_laddr", "l_addr", "l_wchan"}},
	Harm:    NegativeElement,
})

package special

import "github.com/nbsysctl/nbsysctl/abi"

// Arguments is kern.proc_args: pid, kind. A row is strings that each end in a NUL.
var Arguments = add(Node{
	Names:  []string{"kern.proc_args"},
	MIB:    []int32{abi.CTL_KERN, abi.KERN_PROC_ARGS},
	Buffer: Buffer{Bytes: 8 << 10, Short: CutsSilently, Gapless: true},
	Table: &Table{
		Type: abi.CTLTYPE_NODE, Args: []Arg{PIDArg, KindArg}, Rows: ByProcess, EmptyRows: true,
		Kinds: []int32{abi.KERN_PROC_ARGV, abi.KERN_PROC_ENV, abi.KERN_PROC_PATHNAME, abi.KERN_PROC_CWD},
	},
	Secrets: Secrets{Kinds: []int32{abi.KERN_PROC_ARGV, abi.KERN_PROC_ENV, abi.KERN_PROC_CWD}, Content: Path},
})

package special

import "github.com/nbsysctl/nbsysctl/abi"

// Mappings is vm.proc: VM_PROC_MAP, pid, size.
var Mappings = add(Node{
	Names:  []string{"vm.proc"},
	MIB:    []int32{abi.CTL_VM, abi.VM_PROC},
	Layout: Layout{Shape: Array, Record: new(abi.KinfoVmentry)},
	Buffer: Buffer{Rows: 128, Limit: 10 << 20, Short: ReportsNoSpace},
	Table: &Table{
		Type: abi.CTLTYPE_STRUCT, Args: []Arg{abi.VM_PROC_MAP, PIDArg, SizeArg}, Rows: ByProcess, PassesQuery: true,
		OwnSize: true, // with a larger one the kernel leaves the last rows unfilled
	},
	Secrets: Secrets{All: true},
	Harm:    SmallElement,
})

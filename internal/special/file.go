package special

import "github.com/nbsysctl/nbsysctl/abi"

// Files is kern.file2: operation, argument, size, count.
var Files = add(Node{
	Names:   []string{"kern.file2"},
	MIB:     []int32{abi.CTL_KERN, abi.KERN_FILE2},
	Layout:  Layout{Shape: Array, Record: new(abi.KinfoFile)},
	Buffer:  Buffer{Rows: 128, Short: ReportsNeeded},
	Table:   &Table{Type: abi.CTLTYPE_STRUCT, Args: []Arg{abi.KERN_FILE_BYPID, PIDArg, SizeArg, everyRow}, Owner: "ki_pid", PassesQuery: true},
	Secrets: Secrets{Addresses: []string{"ki_fileaddr", "ki_fucred", "ki_fops", "ki_fdata", "ki_vun", "ki_vdata"}},
})

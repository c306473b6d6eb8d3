package special

import "github.com/nbsysctl/nbsysctl/abi"

// ProcessValues is the leaves below proc.PID. A row is the value of a process
// whose value is not the leaf's own.
var ProcessValues = add(Node{
	Names:   []string{"proc.curproc.*"},
	Buffer:  Buffer{Bytes: abi.MAXPATHLEN, Short: ReportsNeeded},
	Table:   &Table{Rows: LeafValues},
	Secrets: Secrets{Content: Path}, // of corename
})

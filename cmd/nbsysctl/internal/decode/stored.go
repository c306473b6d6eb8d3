package decode

import (
	"cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// Rows is [Table] for rows that have been read already, such as a snapshot's.
func Rows(port abi.Port, name string, list []Row) value.Value {
	node := special.Named(name)
	if node.Table.Rows != special.ByProcess {
		return showerOfRows(node)(port, list)
	}
	var pids []int32
	byPID := map[int32][]Row{}
	for _, row := range list {
		if byPID[row.PID] == nil {
			pids = append(pids, row.PID)
		}
		byPID[row.PID] = append(byPID[row.PID], row)
	}
	return value.List(pids, func(pid int32) value.Value { return showProcess(port, node, pid, byPID[pid]) })
}

func showerOfRows(node *special.Node) func(abi.Port, []Row) value.Value {
	if show := showers[node].rows; show != nil {
		return show
	}
	return eachRow(fields(node.Layout.Record))
}

// showProcess shows one process's rows of a table that is read by process.
func showProcess(port abi.Port, node *special.Node, pid int32, list []Row) value.Value {
	own := cmp.Or(showers[node].ofProcess, "rows")
	return value.Object().With("pid", value.Int(int64(pid))).With(own, showerOfRows(node)(port, list))
}

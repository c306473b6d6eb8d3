package rows

import (
	"errors"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() {
	readers[special.IPC] = readIPC
	dividers[special.IPC] = ipcParts
}

// readIPC passes over a kind that the kernel was built without.
func readIPC(s *Source, pid int32) (rows []Row, err error) {
	for _, kind := range s.Node.Table.Kinds {
		own, err := s.request(pid, kind)
		if errno, _ := errors.AsType[abi.Errno](err); err != nil && errno != abi.EINVAL {
			return nil, err
		}
		rows = append(rows, own...)
	}
	if rows == nil {
		return nil, abi.EINVAL
	}
	return rows, nil
}

// ipcParts returns the limits, and then the slots.
func ipcParts(port abi.Port, row Row) []Part {
	layout, ok := special.IPCLayouts[row.Kind]
	if !ok || len(row.Data) < layout.FirstSlot(port) {
		return nil
	}
	parts := []Part{{layout.Limits, row.Data[:layout.FirstSlot(port)]}}
	slots, _ := Chunks(row.Data[layout.FirstSlot(port):], layout.Slot.Size(port))
	for _, slot := range slots {
		parts = append(parts, Part{layout.Slot, slot.Data})
	}
	return parts
}

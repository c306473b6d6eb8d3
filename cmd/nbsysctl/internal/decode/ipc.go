package decode

import (
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

func init() { showers[special.IPC] = shower{rows: showIPC} }

// ipcKinds has, for each kind of object, the C names of the reply's two members,
// and a function that returns a slot's permissions and whether it is in use.
var ipcKinds = []struct {
	kind          int32
	limits, slots string
	permissions   func(port abi.Port, slot []byte) (abi.IpcPermSysctl, bool)
}{
	{abi.KERN_SYSVIPC_MSG_INFO, "msginfo", "msgids", func(port abi.Port, slot []byte) (abi.IpcPermSysctl, bool) {
		queue := record.Decode[abi.MsgidDsSysctl](port, slot)
		return queue.Perm, queue.Qbytes != 0
	}},
	{abi.KERN_SYSVIPC_SEM_INFO, "seminfo", "semids", func(port abi.Port, slot []byte) (abi.IpcPermSysctl, bool) {
		perm := record.Decode[abi.SemidDsSysctl](port, slot).Perm
		return perm, perm.Mode&abi.SEM_ALLOC != 0
	}},
	{abi.KERN_SYSVIPC_SHM_INFO, "shminfo", "shmids", func(port abi.Port, slot []byte) (abi.IpcPermSysctl, bool) {
		perm := record.Decode[abi.ShmidDsSysctl](port, slot).Perm
		return perm, perm.Mode&abi.SHMSEG_ALLOCATED != 0
	}},
}

// showIPC shows the slots that are in use, each with the id that names it.
func showIPC(port abi.Port, list []Row) value.Value {
	all := value.Object()
	for _, k := range ipcKinds {
		var parts []rows.Part
		if i := slices.IndexFunc(list, func(row Row) bool { return row.Kind == k.kind }); i >= 0 {
			parts = rows.Parts(port, special.IPC, list[i])
		}
		if parts == nil {
			continue
		}
		var used []value.Value
		for index, slot := range parts[1:] {
			if perm, inUse := k.permissions(port, slot.Data); inUse {
				id := int64(uint16(perm.Seq))<<16 | int64(index)
				used = append(used, fields(slot.Record)(port, slot.Data).With("id", value.Int(id)))
			}
		}
		all = all.With(k.limits, fields(parts[0].Record)(port, parts[0].Data)).With(k.slots, value.Values(used))
	}
	return all
}

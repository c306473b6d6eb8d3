package table

import (
	"errors"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// kern.ipc.sysvipc_info: the kind of object. A row is the whole reply for one
// kind: its limits, and then every slot, used or not.
var _ = register(&Table{
	names: []string{"kern.ipc.sysvipc_info"},
	typ:   abi.CTLTYPE_STRUCT,
	args:  func(_, _ int32) []int32 { return []int32{abi.KERN_SYSVIPC_SHM_INFO} },
	read:  readIPC,
	serve: serveIPC,
	show:  showIPC,
})

// An ipcKind lays out the reply for one kind of object.
type ipcKind struct {
	arg          int32
	limits, slot layout
	firstSlot    func(abi.Port) int

	// limitsName and slotsName are the C members.
	limitsName, slotsName string

	// permissions returns those of a slot, and whether it is in use.
	permissions func(port abi.Port, slot []byte) (abi.IpcPermSysctl, bool)
}

var ipcKinds = []ipcKind{
	{
		abi.KERN_SYSVIPC_MSG_INFO, layoutOf[abi.Msginfo](), layoutOf[abi.MsgidDsSysctl](), new(abi.MsgSysctlInfo).MsgidsOffset, "msginfo", "msgids",
		func(port abi.Port, slot []byte) (abi.IpcPermSysctl, bool) {
			queue := record.Decode[abi.MsgidDsSysctl](port, slot)
			return queue.Perm, queue.Qbytes != 0
		},
	},
	{
		abi.KERN_SYSVIPC_SEM_INFO, layoutOf[abi.Seminfo](), layoutOf[abi.SemidDsSysctl](), new(abi.SemSysctlInfo).SemidsOffset, "seminfo", "semids",
		func(port abi.Port, slot []byte) (abi.IpcPermSysctl, bool) {
			perm := record.Decode[abi.SemidDsSysctl](port, slot).Perm
			return perm, perm.Mode&abi.SEM_ALLOC != 0
		},
	},
	{
		abi.KERN_SYSVIPC_SHM_INFO, layoutOf[abi.Shminfo](), layoutOf[abi.ShmidDsSysctl](), new(abi.ShmSysctlInfo).ShmidsOffset, "shminfo", "shmids",
		func(port abi.Port, slot []byte) (abi.IpcPermSysctl, bool) {
			perm := record.Decode[abi.ShmidDsSysctl](port, slot).Perm
			return perm, perm.Mode&abi.SHMSEG_ALLOCATED != 0
		},
	},
}

// readIPC passes over a kind that the kernel was built without.
func readIPC(s *source, _ int32) (rows []Row, err error) {
	for _, kind := range ipcKinds {
		data, err := s.whole(kind.arg)
		if errors.Is(err, abi.EINVAL) {
			continue
		} else if err != nil {
			return nil, err
		}
		rows = append(rows, Row{Kind: kind.arg, Data: data})
	}
	if rows == nil {
		return nil, abi.EINVAL
	}
	return rows, nil
}

func serveIPC(c Call) (int, error) {
	i := slices.IndexFunc(ipcKinds, func(kind ipcKind) bool { return slices.Equal(c.Args, []int32{kind.arg}) })
	if i < 0 {
		return c.refuse(abi.EINVAL)
	}
	kind := &ipcKinds[i]
	data, start := c.set.Data(0, kind.arg), kind.firstSlot(c.Port)
	if len(data) < start {
		return c.refuse(abi.EINVAL)
	}
	switch room := len(c.Old); {
	case c.Old == nil:
		return len(data), nil
	case room >= len(data), room == start, room == kind.limits.size(c.Port):
		// Room for exactly the limits asks for those alone.
		return copy(c.Old, data), nil
	case room < start:
		return 0, abi.ENOMEM
	default:
		return copy(c.Old, data[:room-(room-start)%kind.slot.size(c.Port)]), abi.ENOMEM
	}
}

// showIPC shows the slots that are in use, each with the id that names it.
func showIPC(port abi.Port, rows []Row) value.Value {
	all := value.Object()
	for _, kind := range ipcKinds {
		i := slices.IndexFunc(rows, func(row Row) bool { return row.Kind == kind.arg })
		if i < 0 || len(rows[i].Data) < kind.firstSlot(port) {
			continue
		}
		var used []value.Value
		slots, _ := chunks(rows[i].Data[kind.firstSlot(port):], kind.slot.size(port))
		for index, slot := range slots {
			if perm, inUse := kind.permissions(port, slot.Data); inUse {
				id := int64(uint16(perm.Seq))<<16 | int64(index)
				used = append(used, kind.slot.fields(port, slot.Data).With("id", value.Int(id)))
			}
		}
		all = all.With(kind.limitsName, kind.limits.fields(port, rows[i].Data)).With(kind.slotsName, value.Values(used))
	}
	return all
}

package special

import "github.com/nbsysctl/nbsysctl/abi"

// IPC is kern.ipc.sysvipc_info: the kind of object. A row is the whole reply for
// one kind: its limits, and then every slot, used or not.
var IPC = add(Node{
	Names:  []string{"kern.ipc.sysvipc_info"},
	MIB:    []int32{abi.CTL_KERN, abi.KERN_SYSVIPC, abi.KERN_SYSVIPC_INFO},
	Buffer: Buffer{Bytes: 16 << 10, Short: ReportsCopied},
	Table: &Table{
		Type: abi.CTLTYPE_STRUCT, Args: []Arg{KindArg},
		Kinds: []int32{abi.KERN_SYSVIPC_MSG_INFO, abi.KERN_SYSVIPC_SEM_INFO, abi.KERN_SYSVIPC_SHM_INFO},
	},
})

// An IPCLayout is that of the reply for one kind of object.
type IPCLayout struct {
	Limits, Slot Struct
	FirstSlot    func(abi.Port) int // its offset
}

// IPCLayouts has the layout of each of IPC's kinds.
var IPCLayouts = map[int32]IPCLayout{
	abi.KERN_SYSVIPC_MSG_INFO: {new(abi.Msginfo), new(abi.MsgidDsSysctl), new(abi.MsgSysctlInfo).MsgidsOffset},
	abi.KERN_SYSVIPC_SEM_INFO: {new(abi.Seminfo), new(abi.SemidDsSysctl), new(abi.SemSysctlInfo).SemidsOffset},
	abi.KERN_SYSVIPC_SHM_INFO: {new(abi.Shminfo), new(abi.ShmidDsSysctl), new(abi.ShmSysctlInfo).ShmidsOffset},
}

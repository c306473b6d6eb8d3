package tablerows

import (
	"bytes"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// IPCTable is the table of System V objects.
const IPCTable = "kern.ipc.sysvipc_info"

// IPC adds the row of one kind of object: its limits and then, from start on, its slots.
func (b *Builder) IPC(kind int32, limits record.Codec, start int, slots []byte) {
	data := make([]byte, start, start+len(slots))
	copy(data, b.Encode(limits))
	b.Add(IPCTable, compat.Row{Kind: kind, Data: append(data, slots...)})
}

// FreeSegment is a slot for shared memory that is not in use.
var FreeSegment = abi.ShmidDsSysctl{Perm: abi.IpcPermSysctl{Mode: abi.SHMSEG_FREE}}

// UnusedIPC adds the rows of a machine that has no System V objects. Its limits
// are those of its nodes below kern.ipc. The others are what GENERIC kernels of
// 7.99.10, 9.1 and 11.0 answer.
func (b *Builder) UnusedIPC(img *compat.Image) {
	limit := func(name string) int64 {
		for i := range img.Nodes {
			if e := &img.Nodes[i]; e.Name == "kern.ipc."+name {
				return e.Value.Int()
			}
		}
		return 0
	}
	msg := abi.Msginfo{Msgmni: int32(limit("msgmni")), Msgseg: int32(limit("msgseg")), Msgmax: 16384, Msgmnb: 2048, Msgtql: 40, Msgssz: 8}
	sem := abi.Seminfo{
		Semmni: int32(limit("semmni")), Semmns: int32(limit("semmns")), Semmnu: int32(limit("semmnu")),
		Semmap: 30, Semmsl: 60, Semopm: 100, Semume: 10, Semusz: 112, Semvmx: 32767, Semaem: 16384,
	}
	if b.Port.LongSize() == 4 {
		sem.Semusz = 100
	}
	shm := abi.Shminfo{
		Shmmax: uint64(limit("shmmax")), Shmmni: uint32(limit("shmmni")), Shmseg: uint32(limit("shmseg")), Shmall: uint32(limit("shmmaxpgs")), Shmmin: 1,
	}
	b.IPC(abi.KERN_SYSVIPC_MSG_INFO, &msg, new(abi.MsgSysctlInfo).MsgidsOffset(b.Port), bytes.Repeat(b.Encode(&abi.MsgidDsSysctl{}), int(msg.Msgmni)))
	b.IPC(abi.KERN_SYSVIPC_SEM_INFO, &sem, new(abi.SemSysctlInfo).SemidsOffset(b.Port), bytes.Repeat(b.Encode(&abi.SemidDsSysctl{}), int(sem.Semmni)))
	b.IPC(abi.KERN_SYSVIPC_SHM_INFO, &shm, new(abi.ShmSysctlInfo).ShmidsOffset(b.Port), bytes.Repeat(b.Encode(&FreeSegment), int(shm.Shmmni)))
}

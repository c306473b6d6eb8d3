package tables

import (
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// An IPCObject is what the three kinds of System V object have in common. Here
// and in those, the time of something that has never happened is the zero Time.
type IPCObject struct {
	ID  int   // as from shmget, msgget or semget
	Key int64 // 0 if it is private

	UID, GID, CreatorUID, CreatorGID uint32
	Mode                             fs.FileMode

	Changed time.Time // when it was made, or its owner or mode was set
}

// A Segment is a piece of System V shared memory.
type Segment struct {
	IPCObject
	Size        uint64
	Attachments int

	// Removed says that it goes when the last process detaches.
	Removed bool

	CreatorPID, LastPID int
	Attached, Detached  time.Time // the last time

	Raw abi.ShmidDsSysctl
}

// A MessageQueue is a System V message queue.
type MessageQueue struct {
	IPCObject
	Messages        uint64
	Bytes, MaxBytes uint64

	LastSenderPID, LastReceiverPID int
	Sent, Received                 time.Time // the last time

	Raw abi.MsgidDsSysctl
}

// A SemaphoreSet is a set of System V semaphores.
type SemaphoreSet struct {
	IPCObject
	Semaphores int
	Operated   time.Time // the last semop

	Raw abi.SemidDsSysctl
}

// IPCLimits are the kernel's limits on System V objects, as "ipcs -T" shows them.
// Those of a kind that it was built without are 0.
type IPCLimits struct {
	Segments, SegmentsPerProcess int
	SegmentSize, SharedMemory    uint64 // the bytes of one segment, and of all

	Queues, Messages       int    // in the whole system
	MessageSize, QueueSize uint64 // in bytes

	SemaphoreSets, Semaphores, SemaphoresPerSet int

	Raw struct {
		Shm abi.Shminfo
		Msg abi.Msginfo
		Sem abi.Seminfo
	}
}

const ipcNode = "kern.ipc.sysvipc_info"

// Segments returns the shared memory segments, as "ipcs -ma" does.
func Segments(c *mibinfo.Client) ([]Segment, error) {
	start := new(abi.ShmSysctlInfo).ShmidsOffset(c.Port())
	return readSlots(c, abi.KERN_SYSVIPC_SHM_INFO, start, func(slot int, raw *abi.ShmidDsSysctl) (Segment, bool) {
		return Segment{
			IPCObject: plainIPC(slot, &raw.Perm, raw.Ctime), Size: raw.Segsz, Attachments: int(raw.Nattch),
			Removed: raw.Perm.Mode&abi.SHMSEG_REMOVED != 0, CreatorPID: int(raw.Cpid), LastPID: int(raw.Lpid),
			Attached: ipcTime(raw.Atime), Detached: ipcTime(raw.Dtime), Raw: *raw,
		}, raw.Perm.Mode&abi.SHMSEG_ALLOCATED != 0
	})
}

// MessageQueues returns the message queues, as "ipcs -qa" does.
func MessageQueues(c *mibinfo.Client) ([]MessageQueue, error) {
	start := new(abi.MsgSysctlInfo).MsgidsOffset(c.Port())
	return readSlots(c, abi.KERN_SYSVIPC_MSG_INFO, start, func(slot int, raw *abi.MsgidDsSysctl) (MessageQueue, bool) {
		return MessageQueue{
			IPCObject: plainIPC(slot, &raw.Perm, raw.Ctime), Messages: raw.Qnum, Bytes: raw.Cbytes, MaxBytes: raw.Qbytes,
			LastSenderPID: int(raw.Lspid), LastReceiverPID: int(raw.Lrpid), Sent: ipcTime(raw.Stime), Received: ipcTime(raw.Rtime), Raw: *raw,
		}, raw.Qbytes != 0
	})
}

// SemaphoreSets returns the semaphore sets, as "ipcs -sa" does.
func SemaphoreSets(c *mibinfo.Client) ([]SemaphoreSet, error) {
	start := new(abi.SemSysctlInfo).SemidsOffset(c.Port())
	return readSlots(c, abi.KERN_SYSVIPC_SEM_INFO, start, func(slot int, raw *abi.SemidDsSysctl) (SemaphoreSet, bool) {
		return SemaphoreSet{plainIPC(slot, &raw.Perm, raw.Ctime), int(raw.Nsems), ipcTime(raw.Otime), *raw}, raw.Perm.Mode&abi.SEM_ALLOC != 0
	})
}

// SystemVLimits returns the limits on shared memory, message queues and semaphores.
func SystemVLimits(c *mibinfo.Client) (IPCLimits, error) {
	shm, shmErr := readIPCLimits[abi.Shminfo](c, abi.KERN_SYSVIPC_SHM_INFO)
	msg, msgErr := readIPCLimits[abi.Msginfo](c, abi.KERN_SYSVIPC_MSG_INFO)
	sem, semErr := readIPCLimits[abi.Seminfo](c, abi.KERN_SYSVIPC_SEM_INFO)
	hasNone := shmErr != nil && msgErr != nil && semErr != nil
	for _, err := range []error{shmErr, msgErr, semErr} {
		if err != nil && (hasNone || !errors.Is(err, ErrNotInRelease)) {
			return IPCLimits{}, err
		}
	}
	page, err := pageSize(c)
	if err != nil {
		return IPCLimits{}, err
	}
	l := IPCLimits{
		Segments: int(shm.Shmmni), SegmentsPerProcess: int(shm.Shmseg), SegmentSize: shm.Shmmax, SharedMemory: uint64(shm.Shmall) * page,
		Queues: int(msg.Msgmni), Messages: int(msg.Msgtql), MessageSize: uint64(msg.Msgmax), QueueSize: uint64(msg.Msgmnb),
		SemaphoreSets: int(sem.Semmni), Semaphores: int(sem.Semmns), SemaphoresPerSet: int(sem.Semmsl),
	}
	l.Raw.Shm, l.Raw.Msg, l.Raw.Sem = shm, msg, sem
	return l, nil
}

// readIPC passes the reply for one kind of object to use: its limits, then its slots.
func readIPC(c *mibinfo.Client, kind int32, use func([]byte) error) error {
	q := query{mib: []int32{abi.CTL_KERN, abi.KERN_SYSVIPC, abi.KERN_SYSVIPC_INFO, kind}}
	err := q.read(c, ipcNode, use)
	if isUnknownArgument(err) { // the kernel was built without this kind
		return failure(ipcNode, fmt.Errorf("%w (%w)", ErrNotInRelease, abi.EINVAL))
	}
	return err
}

func readIPCLimits[T any, P record.Struct[T]](c *mibinfo.Client, kind int32) (limits T, err error) {
	err = readIPC(c, kind, func(b []byte) error {
		if P(&limits).Decode(c.Port(), b) != nil {
			return wrongSize(ipcNode, "%d bytes", sizeOf[T, P](c), len(b))
		}
		return nil
	})
	return limits, err
}

// readSlots returns the objects in the slots that plain says are in use.
func readSlots[T, V any, P record.Struct[T]](c *mibinfo.Client, kind int32, start int, plain func(slot int, raw *T) (V, bool)) (objects []V, err error) {
	size := sizeOf[T, P](c)
	err = readIPC(c, kind, func(b []byte) error {
		if size == 0 || len(b) < start || (len(b)-start)%size != 0 {
			return wrongSize(ipcNode, "limits and records of %d bytes", size, len(b))
		}
		for slot := range (len(b) - start) / size {
			raw := record.Decode[T, P](c.Port(), b[start+slot*size:])
			if object, inUse := plain(slot, &raw); inUse {
				objects = append(objects, object)
			}
		}
		return nil
	})
	return objects, err
}

func plainIPC(slot int, perm *abi.IpcPermSysctl, changed int64) IPCObject {
	return IPCObject{
		// An id is the slot, below a count of the slot's uses.
		ID: int(int32(perm.Seq)<<16) | slot, Key: int64(perm.Key),
		UID: perm.Uid, GID: perm.Gid, CreatorUID: perm.Cuid, CreatorGID: perm.Cgid,
		Mode: fs.FileMode(perm.Mode) & fs.ModePerm, Changed: ipcTime(changed),
	}
}

func ipcTime(seconds int64) time.Time {
	if seconds == 0 {
		return time.Time{}
	}
	return time.Unix(seconds, 0)
}

package compattest

import (
	"cmp"
	"io/fs"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// IPC is a machine's System V objects and limits.
type IPC struct {
	Segments      []tables.Segment
	MessageQueues []tables.MessageQueue
	SemaphoreSets []tables.SemaphoreSet

	// Limits, if zero, stay the machine's. One on the number of objects is raised
	// as far as their IDs need.
	Limits tables.IPCLimits
}

// defaultQueueSize is a GENERIC kernel's. A queue without a size counts as unused.
const defaultQueueSize = 2048

// SetIPC gives the machine these System V objects and no others. The low 16 bits
// of an ID are its slot, which two objects of one kind cannot share. ID defaults
// to the first that the kernel gives out for the object's place in its list, and
// a queue's MaxBytes to the machine's limit.
func (m *Machine) SetIPC(ipc IPC) {
	m.t.Helper()
	b, l := tablerows.New(m.Port()), &ipc.Limits
	if *l == (tables.IPCLimits{}) {
		*l, _ = tables.SystemVLimits(m.reader()) // a machine may have none
	}

	segments := ipcSlots{b: b, unused: &tablerows.FreeSegment, count: l.Segments}
	for _, s := range ipc.Segments {
		rec := s.Raw
		rec.Segsz, rec.Nattch, rec.Cpid, rec.Lpid = s.Size, uint32(s.Attachments), int32(s.CreatorPID), int32(s.LastPID)
		rec.Atime, rec.Dtime, rec.Ctime = seconds(s.Attached), seconds(s.Detached), seconds(s.Changed)
		rec.Perm.Mode = withFlag(rec.Perm.Mode|abi.SHMSEG_ALLOCATED, abi.SHMSEG_REMOVED, s.Removed)
		segments.add(&s.IPCObject, s.Raw.Perm.Mode&abi.SHMSEG_ALLOCATED != 0, &rec, &rec.Perm)
	}
	shm := l.Raw.Shm
	shm.Shmmni, shm.Shmseg, shm.Shmmax, shm.Shmall = uint32(segments.count), uint32(l.SegmentsPerProcess), l.SegmentSize, uint32(l.SharedMemory/m.pageSize())
	segments.finish(abi.KERN_SYSVIPC_SHM_INFO, &shm, new(abi.ShmSysctlInfo).ShmidsOffset(b.Port))

	queues := ipcSlots{b: b, unused: &abi.MsgidDsSysctl{}, count: l.Queues}
	for _, q := range ipc.MessageQueues {
		rec, wasRead := q.Raw, q.Raw.Qbytes != 0
		if wasRead && q.MaxBytes == 0 {
			b.Fail("message queue %d: MaxBytes cannot be 0, which to the kernel is a free slot", q.ID)
		}
		rec.Qnum, rec.Cbytes, rec.Qbytes = q.Messages, q.Bytes, cmp.Or(q.MaxBytes, l.QueueSize, defaultQueueSize)
		rec.Lspid, rec.Lrpid = int32(q.LastSenderPID), int32(q.LastReceiverPID)
		rec.Stime, rec.Rtime, rec.Ctime = seconds(q.Sent), seconds(q.Received), seconds(q.Changed)
		queues.add(&q.IPCObject, wasRead, &rec, &rec.Perm)
	}
	msg := l.Raw.Msg
	msg.Msgmni, msg.Msgtql, msg.Msgmax, msg.Msgmnb = int32(queues.count), int32(l.Messages), int32(l.MessageSize), int32(l.QueueSize)
	queues.finish(abi.KERN_SYSVIPC_MSG_INFO, &msg, new(abi.MsgSysctlInfo).MsgidsOffset(b.Port))

	sets := ipcSlots{b: b, unused: &abi.SemidDsSysctl{}, count: l.SemaphoreSets}
	for _, s := range ipc.SemaphoreSets {
		rec := s.Raw
		rec.Nsems, rec.Otime, rec.Ctime = int16(s.Semaphores), seconds(s.Operated), seconds(s.Changed)
		rec.Perm.Mode |= abi.SEM_ALLOC
		sets.add(&s.IPCObject, s.Raw.Perm.Mode&abi.SEM_ALLOC != 0, &rec, &rec.Perm)
	}
	sem := l.Raw.Sem
	sem.Semmni, sem.Semmns, sem.Semmsl = int32(sets.count), int32(l.Semaphores), int32(l.SemaphoresPerSet)
	sets.finish(abi.KERN_SYSVIPC_SEM_INFO, &sem, new(abi.SemSysctlInfo).SemidsOffset(b.Port))

	m.apply(b)
}

func seconds(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.Unix()
}

// ipcSlots gathers the objects of one kind.
type ipcSlots struct {
	b      *tablerows.Builder
	unused record.Codec
	count  int
	used   map[int][]byte
}

// add takes an object's record, whose permissions it fills in first.
func (s *ipcSlots) add(o *tables.IPCObject, wasRead bool, rec record.Codec, perm *abi.IpcPermSysctl) {
	id := orDefault(o.ID, wasRead, 1<<16|len(s.used))
	slot := id & 0xffff
	if s.used == nil {
		s.used = map[int][]byte{}
	}
	if s.used[slot] != nil {
		s.b.Fail("the System V object %d needs slot %d, which another has", id, slot)
	}
	*perm = abi.IpcPermSysctl{
		Key: uint64(o.Key), Uid: o.UID, Gid: o.GID, Cuid: o.CreatorUID, Cgid: o.CreatorGID,
		Mode: perm.Mode&^uint32(fs.ModePerm) | uint32(o.Mode.Perm()), Seq: int16(id >> 16),
	}
	s.used[slot], s.count = s.b.Encode(rec), max(s.count, slot+1)
}

// finish adds the kind's row, in which the slots begin at start.
func (s *ipcSlots) finish(kind int32, limits record.Codec, start int) {
	var data []byte
	for slot := range s.count {
		rec := s.used[slot]
		if rec == nil {
			rec = s.b.Encode(s.unused)
		}
		data = append(data, rec...)
	}
	s.b.IPC(kind, limits, start, data)
}

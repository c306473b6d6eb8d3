package compattest_test

import (
	"strings"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

func TestKernelTablesReadAsTheyWereSet(t *testing.T) {
	events := []tables.EventCounter{{Group: "cpu0", Name: "timer", Type: tables.EventInterrupt, Count: 1 << 40}, {Name: "x", Type: tables.EventTrap}, {}}
	interrupts := []tables.Interrupt{
		{ID: "pin 4", Devices: "com0", CPUs: []tables.InterruptCPU{{Count: 1 << 40}, {Count: 2, Assigned: true}}},
		{ID: "msi0", CPUs: make([]tables.InterruptCPU, 2)},
	}
	pools := []tables.Pool{
		{Name: "a", ItemSize: 1, InUse: 2, Free: 3, Limit: 4, Size: 10, PeakSize: 15, PageSize: 5, Gets: 6, Puts: 7, Failures: 8, CacheHits: 9, CacheMisses: 11},
		{Name: "unlimited", PageSize: 1},
	}
	mbufs := tables.Mbufs{InUse: 28, Data: 1, Headers: 2, SocketNames: 3, SocketOptions: 4, Reassembly: 5, Control: 6, OutOfBand: 7, Denied: 8, Delayed: 9, Drains: 10}
	names := tables.NameCache{Hits: 1, NegativeHits: 2, BadHits: 3, FalseHits: 4, Misses: 5, TooLong: 6, Denied: 7, ReverseHits: 8, ReverseMisses: 9}
	hashes := []tables.HashTable{{Name: "a", Description: "b", Buckets: 1, UsedBuckets: 2, Items: 3, LongestChain: 4}}
	buffers := []tables.Buffer{{Size: 4096, Length: 2, Block: 3, LogicalBlock: -12, Dirty: true}, {Size: 512, Invalid: true}}
	ntp := tables.NTP{Time: time.Unix(3e9, 1), MaxError: time.Second, EstimatedError: time.Microsecond, TAIOffset: 37 * time.Second, Leap: tables.LeapInsert}
	nfs := tables.NFS{
		Client: tables.NFSClient{
			Calls: tables.NFSCalls{abi.NFSPROC_COMMIT: 1}, Requests: 2, Retries: 3, Timeouts: 4, InvalidReplies: 5, UnexpectedReplies: 6,
			AttributeHits: 7, AttributeMisses: 8, LookupHits: 9, LookupMisses: 10,
		},
		Server: tables.NFSServer{Calls: tables.NFSCalls{11}, Failures: 12, Faults: 13, RepeatsInProgress: 14, RepeatsIdempotent: 15, RepeatsNonIdempotent: 16, CacheMisses: 17},
	}
	eachMachine(t, func(t *testing.T, m *compattest.Machine) {
		c := m.Client
		m.SetEventCounters(events...)
		readsAs(tables.EventCounters(c))(t, events)
		readsAs(tables.InterruptCounters(c))(t, events[:1])
		m.SetInterrupts(interrupts...)
		readsAs(tables.Interrupts(c))(t, interrupts)
		m.SetPools(pools...)
		readsAs(tables.Pools(c))(t, pools)
		m.SetMbufs(mbufs)
		readsAs(tables.MbufUsage(c))(t, mbufs)
		m.SetNameCache(names)
		readsAs(tables.NameCacheStats(c))(t, names)
		m.SetHashTables(hashes...)
		readsAs(tables.HashTables(c))(t, hashes)
		m.SetBufferMemory(tables.BufferMemory{Size: 1, LowWater: 2, HighWater: 3 << 30})
		m.SetBuffers(buffers...)
		readsAs(tables.Buffers(c))(t, buffers)
		readsAs(tables.BufferUsage(c))(t, tables.BufferMemory{Size: 4608, LowWater: 2, HighWater: 3 << 30})
		m.SetNTPTime(ntp)
		readsAs(tables.NTPTime(c))(t, ntp)
		m.SetNFSStats(nfs)
		readsAs(tables.NFSStats(c))(t, nfs)
		m.SetMessageBuffer("one\n<3>two <3>\n<b>\n")
		readsAs(tables.MessageBuffer(c))(t, "one\ntwo <3>\n<b>\n")
	})
}

// eachMachine runs a test on every port, and on the newest release.
func eachMachine(t *testing.T, test func(*testing.T, *compattest.Machine)) {
	eachPort(t, test)
	t.Run("11.0", func(t *testing.T) { test(t, compattest.Boot(t, stock.Options{Release: "11.0"})) })
}

// A short buffer gets nothing but a cut from kern.pool. At kern.evcnt it can panic
// a DIAGNOSTIC kernel, so no reader may offer one.
func TestLongKernelTablesAreReadWhole(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	events, pools := make([]tables.EventCounter, 3000), make([]tables.Pool, 600)
	for i := range events {
		events[i].Name = strings.Repeat("x", i%2*200)
	}
	for i := range pools {
		pools[i].PageSize = 1
	}
	m.SetEventCounters(events...)
	m.SetPools(pools...)
	readsAs(tables.Pools(m.Client))(t, pools)

	recorder := m.Record()
	readsAs(tables.EventCounters(m.Client))(t, events)
	testkit.Check(t, testkit.Failure(m.Client.Bytes("kern.evcnt", abi.EVCNT_TYPE_ANY, abi.KERN_EVCNT_COUNT_ANY)))
	_, _, err := snapshot.Capture(m, snapshot.CaptureOptions{})
	testkit.Check(t, err)
	reads := 0
	for _, s := range recorder.Trace().Steps {
		if mib := s.Request.MIB; s.HasOld && len(mib) == 4 && mib[0] == abi.CTL_KERN && mib[1] == abi.KERN_EVCNT {
			if reads++; s.Answer.Errno != 0 {
				t.Errorf("a buffer of %d bytes for %d: %v", s.OldLen, s.Answer.Len, s.Answer.Errno)
			}
		}
	}
	if reads != 3 {
		t.Errorf("%d reads of kern.evcnt, want one by each reader", reads)
	}
}

func TestIPCReadsAsItWasSet(t *testing.T) {
	object := tables.IPCObject{ID: 3<<16 | 200, Key: -1, UID: 2, GID: 3, CreatorUID: 4, CreatorGID: 5, Mode: 0o640, Changed: time.Unix(3e9, 0)}
	ipc := compattest.IPC{
		Segments:      []tables.Segment{{IPCObject: object, Size: 6, Attachments: 7, Removed: true, CreatorPID: 8, LastPID: 9, Attached: time.Unix(10, 0)}},
		MessageQueues: []tables.MessageQueue{{IPCObject: object, Messages: 1, Bytes: 2, MaxBytes: 3, LastSenderPID: 4, LastReceiverPID: 5, Received: time.Unix(6, 0)}},
		SemaphoreSets: []tables.SemaphoreSet{{IPCObject: object, Semaphores: 2, Operated: time.Unix(3, 0)}},
		Limits: tables.IPCLimits{
			Segments: 301, SegmentsPerProcess: 2, SegmentSize: 3, SharedMemory: 1 << 20, Queues: 304, Messages: 5, MessageSize: 6, QueueSize: 7,
			SemaphoreSets: 308, Semaphores: 9, SemaphoresPerSet: 10,
		},
	}
	eachMachine(t, func(t *testing.T, m *compattest.Machine) {
		readsAs(tables.Segments(m.Client))(t, nil)
		m.SetIPC(compattest.IPC{Segments: make([]tables.Segment, 2)})
		readsAs(tables.Segments(m.Client))(t, []tables.Segment{{IPCObject: tables.IPCObject{ID: 65536}}, {IPCObject: tables.IPCObject{ID: 65537}}})
		if limits, err := tables.SystemVLimits(m.Client); limits.Segments != 128 || limits.Queues != 40 || limits.Semaphores != 60 {
			t.Errorf("the stock machine's limits are %+v, %v", limits, err)
		}
		m.SetIPC(ipc)
		readsAs(tables.Segments(m.Client))(t, ipc.Segments)
		readsAs(tables.MessageQueues(m.Client))(t, ipc.MessageQueues)
		readsAs(tables.SemaphoreSets(m.Client))(t, ipc.SemaphoreSets)
		readsAs(tables.SystemVLimits(m.Client))(t, ipc.Limits)
	})
}

package tables_test

import (
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
	"github.com/nbsysctl/nbsysctl/unix"
)

// These tests do something known to the kernel, and look for it in its tables.

// System calls that package syscall has under older numbers, and their arguments.
const (
	sysShmctl, sysMsgctl, sysSemctl = 443, 444, 442
	ipcCreate                       = 0o1000
	ipcRemove, ipcSet, ipcStat      = 0, 1, 2
)

func result(t *testing.T) func(r, _ uintptr, errno syscall.Errno) uintptr {
	return func(r, _ uintptr, errno syscall.Errno) uintptr {
		t.Helper()
		if errno != 0 {
			t.Fatal(errno)
		}
		return r
	}
}

// makeIPC makes one System V object of each kind, and returns them as they should read.
func makeIPC(t *testing.T) (tables.Segment, tables.MessageQueue, tables.SemaphoreSet) {
	call, pid := result(t), os.Getpid()
	uid, gid := uint32(os.Geteuid()), uint32(os.Getegid())
	if uid == 0 && syscall.Setegid(13) == nil {
		defer func(old int) { _ = syscall.Setegid(old) }(int(gid))
		gid = 13
	}
	object := func(id, key uintptr, mode os.FileMode) tables.IPCObject {
		return tables.IPCObject{ID: int(id), Key: int64(key), UID: uid, GID: gid, CreatorUID: uid, CreatorGID: gid, Mode: mode}
	}
	key := uintptr(0x5e000000 + pid)

	shm := call(syscall.Syscall(syscall.SYS_SHMGET, key, 12345, ipcCreate|0o640))
	t.Cleanup(func() { _, _, _ = syscall.Syscall(sysShmctl, shm, ipcRemove, 0) })
	for range 2 {
		addr := call(syscall.Syscall(syscall.SYS_SHMAT, shm, 0, 0))
		t.Cleanup(func() { _, _, _ = syscall.Syscall(syscall.SYS_SHMDT, addr, 0, 0) })
	}
	var status [256]byte // it starts with the owner and the group
	call(syscall.Syscall(sysShmctl, shm, ipcStat, uintptr(unsafe.Pointer(&status))))
	binary.NativeEndian.PutUint32(status[0:], 11)
	binary.NativeEndian.PutUint32(status[4:], 12)
	call(syscall.Syscall(sysShmctl, shm, ipcSet, uintptr(unsafe.Pointer(&status))))
	segment := tables.Segment{IPCObject: object(shm, key, 0o640), Size: 12345, Attachments: 2, CreatorPID: pid, LastPID: pid}
	segment.UID, segment.GID = 11, 12

	msq := call(syscall.Syscall(syscall.SYS_MSGGET, key+1, ipcCreate|0o620, 0))
	t.Cleanup(func() { _, _, _ = syscall.Syscall(sysMsgctl, msq, ipcRemove, 0) })
	message := [4]int{1} // its type, then its text
	for _, size := range []uintptr{5, 7} {
		call(syscall.Syscall6(syscall.SYS_MSGSND, msq, uintptr(unsafe.Pointer(&message)), size, 0, 0, 0))
	}
	queue := tables.MessageQueue{IPCObject: object(msq, key+1, 0o620), Messages: 2, Bytes: 12, LastSenderPID: pid}
	queue.MaxBytes = must(tables.SystemVLimits(host))(t).QueueSize

	sem := call(syscall.Syscall(syscall.SYS_SEMGET, key+2, 3, ipcCreate|0o604))
	t.Cleanup(func() { _, _, _ = syscall.Syscall6(sysSemctl, sem, 0, ipcRemove, 0, 0, 0) })
	return segment, queue, tables.SemaphoreSet{IPCObject: object(sem, key+2, 0o604), Semaphores: 3}
}

func pick[T any](t *testing.T, list []T, is func(T) bool) T {
	t.Helper()
	i := slices.IndexFunc(list, is)
	if i < 0 {
		t.Fatalf("it is not among %.2000v", list)
	}
	return list[i]
}

// recent checks that times are of this test, and clears them.
func recent(t *testing.T, times ...*time.Time) {
	t.Helper()
	for _, when := range times {
		if time.Since(*when).Abs() > time.Minute {
			t.Errorf("%v is not now", when)
		}
		*when = time.Time{}
	}
}

func TestHostSystemVObjects(t *testing.T) {
	wantSegment, wantQueue, wantSet := makeIPC(t)
	find := func() tables.Segment {
		return pick(t, must(tables.Segments(host))(t), func(s tables.Segment) bool { return s.ID == wantSegment.ID })
	}
	segment := find()
	queue := pick(t, must(tables.MessageQueues(host))(t), func(q tables.MessageQueue) bool { return q.ID == wantQueue.ID })
	set := pick(t, must(tables.SemaphoreSets(host))(t), func(s tables.SemaphoreSet) bool { return s.ID == wantSet.ID })
	recent(t, &segment.Changed, &segment.Attached, &queue.Changed, &queue.Sent, &set.Changed)
	equal(t, segment, wantSegment)
	equal(t, queue, wantQueue)
	equal(t, set, wantSet)

	result(t)(syscall.Syscall(sysShmctl, uintptr(segment.ID), ipcRemove, 0))
	equal(t, find().Removed, true)
	limits := must(tables.SystemVLimits(host))(t)
	equal(t, []uint64{uint64(limits.Segments), limits.SegmentSize}, []uint64{must(host.Uint("kern.ipc.shmmni"))(t), must(host.Uint("kern.ipc.shmmax"))(t)})
}

// queueDatagrams leaves three datagrams unread, each with its sender's address.
func queueDatagrams(t *testing.T) {
	conn := must(net.ListenPacket("udp4", "127.0.0.1:0"))(t)
	t.Cleanup(func() { conn.Close() })
	for range 3 {
		must(conn.WriteTo([]byte("x"), conn.LocalAddr()))(t)
	}
	time.Sleep(100 * time.Millisecond)
}

func TestHostMbufsAndTheirPools(t *testing.T) {
	testkit.NeedGuest(t)
	before := must(tables.MbufUsage(host))(t)
	queueDatagrams(t)
	after := must(tables.MbufUsage(host))(t)
	if after.SocketNames != before.SocketNames+3 || after.InUse < before.InUse+6 {
		t.Errorf("%d socket names of %d mbufs, after %d of %d", after.SocketNames, after.InUse, before.SocketNames, before.InUse)
	}
	pools := must(tables.Pools(host))(t)
	mbufs := pick(t, pools, func(p tables.Pool) bool { return p.Name == "mbpl" })
	clusters := pick(t, pools, func(p tables.Pool) bool { return p.Name == "mclpl" })
	equal(t, []uint64{mbufs.ItemSize, mbufs.Gets - mbufs.Puts, clusters.ItemSize, clusters.Limit}, []uint64{
		must(host.Uint("kern.mbuf.msize"))(t), mbufs.InUse, must(host.Uint("kern.mbuf.mclbytes"))(t), must(host.Uint("kern.mbuf.nmbclusters"))(t),
	})
	if mbufs.InUse < after.InUse || mbufs.Size < (mbufs.InUse+mbufs.Free)*mbufs.ItemSize || mbufs.Limit != 0 {
		t.Errorf("%d mbufs in the pool %+v", after.InUse, mbufs)
	}
}

func TestHostNameCacheCountsLookups(t *testing.T) {
	before := must(tables.NameCacheStats(host))(t)
	for range 500 {
		_, _ = os.Stat("/etc/nonesuch")
	}
	after := must(tables.NameCacheStats(host))(t)
	if hits, negative := after.Hits-before.Hits, after.NegativeHits-before.NegativeHits; hits < 499 || negative < 499 {
		t.Errorf("500 lookups of a missing file in a directory made %d hits and %d negative ones", hits, negative)
	}
}

func TestHostHashTablesCountVnodes(t *testing.T) {
	testkit.NeedGuest(t)
	if _, err := tables.HashTables(host); errors.Is(err, tables.ErrNotInRelease) {
		t.Skip(err)
	}
	vnodes := func() tables.HashTable {
		return pick(t, must(tables.HashTables(host))(t), func(h tables.HashTable) bool { return h.Name == "vcache" })
	}
	dir := t.TempDir()
	before := vnodes()
	for range 5 {
		defer must(os.CreateTemp(dir, ""))(t).Close()
	}
	if after := vnodes(); after.Items != before.Items+5 || after.UsedBuckets > after.Items || after.Buckets < after.UsedBuckets || after.LongestChain == 0 {
		t.Errorf("five new files made %+v of %+v", after, before)
	}
}

func TestHostBuffersAddUp(t *testing.T) {
	testkit.NeedGuest(t)
	var sum uint64
	for _, b := range must(tables.Buffers(host))(t) {
		if sum += b.Size; b.Length > b.Size {
			t.Errorf("%+v", b)
		}
	}
	// Those that are busy are not listed.
	if usage := must(tables.BufferUsage(host))(t); sum > usage.Size || sum < usage.Size/2 || usage.LowWater >= usage.HighWater {
		t.Errorf("the buffers have %d bytes, of %+v", sum, usage)
	}
}

func TestHostInterruptsAreAmongTheEvents(t *testing.T) {
	interrupts, err := tables.Interrupts(host)
	if errors.Is(err, tables.ErrNotInRelease) {
		t.Skip(err)
	}
	var listed, counted uint64
	for _, i := range must(interrupts, err)(t) {
		listed += i.Total()
		equal(t, len(i.CPUs), int(must(host.Int("hw.ncpu"))(t)))
	}
	for _, e := range must(tables.InterruptCounters(host))(t) {
		counted += e.Count
		equal(t, e.Type, tables.EventInterrupt)
	}
	if listed == 0 || listed > counted {
		t.Errorf("the list has %d interrupts, the event counters %d", listed, counted)
	}
}

func TestHostClockHasTheErrorsThatWereSet(t *testing.T) {
	if testkit.NeedGuest(t); os.Geteuid() != 0 {
		t.Skip("only root may adjust the clock")
	}
	const modMaxError, modEstError, modTAI = 0x4, 0x8, 0x80
	timex := struct {
		modes                            uint32
		offset, freq, maxError, estError int
		status                           int32
		constant                         int
		_                                [16]int
	}{modes: modMaxError | modEstError | modTAI, maxError: 200_000, estError: 30, constant: 37}
	result(t)(syscall.Syscall(syscall.SYS_NTP_ADJTIME, uintptr(unsafe.Pointer(&timex)), 0, 0))
	got := must(tables.NTPTime(host))(t)
	recent(t, &got.Time)
	got.MaxError = got.MaxError.Truncate(100 * time.Millisecond) // it grows
	equal(t, got, tables.NTP{MaxError: 200 * time.Millisecond, EstimatedError: 30 * time.Microsecond, TAIOffset: 37 * time.Second})
}

func TestHostMessagesAndNFS(t *testing.T) {
	testkit.NeedGuest(t)
	version, _, _ := strings.Cut(must(host.String("kern.version"))(t), "\n")
	messages := must(tables.MessageBuffer(host))(t)
	if !strings.Contains(messages, version+"\n") || !strings.Contains(messages, "root on ") {
		t.Errorf("the boot's messages are %q", messages)
	}
	img, _, err := snapshot.Capture(unix.Kernel{}, snapshot.CaptureOptions{Secrets: true})
	saved := mibinfo.New(must(compat.Restore(must(img, err)(t), compat.Options{}))(t))
	if got := must(tables.MessageBuffer(saved))(t); !strings.HasPrefix(got, messages) {
		t.Errorf("a snapshot has %d bytes of the %d", len(got), len(messages))
	}
	if nfs, err := tables.NFSStats(host); !errors.Is(err, tables.ErrNotInRelease) {
		var want tables.NFS
		if nfsWasMounted {
			want.Client = nfs.Client // the test that mounted it has checked those
		}
		equal(t, must(nfs, err)(t), want)
	}
}

var (
	toolRoot = flag.String("tools", "", "compare with the vmstat, netstat, df and their like below this directory, such as /")
	toolSave = flag.String("save-tools", "", "keep that comparison's recording in this directory")
)

func TestHostAgreesWithItsTools(t *testing.T) {
	if *toolRoot == "" {
		t.Skip("needs NetBSD's own programs: name their root with -tools")
	}
	makeIPC(t)
	queueDatagrams(t)
	dir := *toolSave
	if dir == "" {
		dir = t.TempDir()
	}
	save := func(name string) {
		img, _, err := snapshot.Capture(unix.Kernel{}, snapshot.CaptureOptions{Secrets: true})
		img.Nodes = slices.DeleteFunc(must(img, err)(t).Nodes, func(e compat.Entry) bool { return !slices.Contains(toolNodes, e.Name) })
		must(0, errors.Join(os.MkdirAll(dir, 0o777), snapshot.Save(filepath.Join(dir, name), img)))(t)
	}
	var output []byte
	save("before.jsonl.gz")
	for _, command := range toolCommands {
		output = fmt.Appendf(output, "$ %s\n%s", command, runTool(t, command))
	}
	save("after.jsonl.gz")
	must(0, os.WriteFile(filepath.Join(dir, "output.txt"), output, 0o666))(t)
	agreeWithTools(t, dir, toolPath("ipcs") != "")
	if toolPath("dmesg") == "" {
		return
	}

	// dmesg prints the times in another width.
	stamp := regexp.MustCompile(`(?m)^(\[ *[\d.]+\] )+`)
	equal(t, stamp.ReplaceAllString(must(tables.MessageBuffer(host))(t), ""), stamp.ReplaceAllString(runTool(t, "dmesg"), ""))
}

// toolPath returns a program's path below the tools' root, or "".
func toolPath(name string) string {
	for _, dir := range []string{"/bin/", "/sbin/", "/usr/bin/", "/usr/sbin/"} {
		if _, err := os.Stat(*toolRoot + dir + name); err == nil {
			return dir + name
		}
	}
	return ""
}

// runTool returns what a command prints, or nothing if the root lacks it.
func runTool(t *testing.T, command string) string {
	args := strings.Fields(command)
	tool := &exec.Cmd{Path: toolPath(args[0]), Args: args, Dir: "/", Env: []string{"TZ=UTC"}, SysProcAttr: &syscall.SysProcAttr{Chroot: *toolRoot}}
	if tool.Path == "" {
		t.Logf("%s is not compared, since %s lacks it", command, *toolRoot)
		return ""
	}
	return string(must(tool.Output())(t))
}

var toolNodes = []string{
	"kern.evcnt", "kern.pool", "kern.hashstat", "kern.mbuf.stats", "kern.ipc.sysvipc_info", "vfs.namecache_stats", "hw.pagesize",
}

var toolCommands = []string{"vmstat -ev", "vmstat -iv", "vmstat -mWv", "vmstat -C", "vmstat -H", "vmstat -s", "netstat -m", "ipcs -a", "ipcs -T"}

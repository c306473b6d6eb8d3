package tables_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// An nfsServer speaks enough NFS version 2 to be mounted. Every name is a directory.
type nfsServer struct {
	dead       atomic.Bool
	freeBlocks atomic.Uint32
}

func (s *nfsServer) serve(conn net.PacketConn) {
	const getattr, lookup, statfs, ioError = 1, 4, 17, 5
	directory := func(inode uint32) []uint32 {
		return []uint32{2, 0o40755, 2, 0, 0, 512, 512, 0, 1, 1, inode, 1, 0, 1, 0, 1, 0}
	}
	for b := make([]byte, 9000); ; {
		n, from, err := conn.ReadFrom(b)
		if err != nil {
			return
		}
		if n < 24 || s.dead.Load() {
			continue
		}
		words := []uint32{binary.BigEndian.Uint32(b), 1, 0, 0, 0, 0, 0} // an accepted call, and NFS_OK
		switch binary.BigEndian.Uint32(b[20:]) {
		case getattr:
			words = append(words, directory(2)...)
		case lookup:
			words = append(append(words, 1, 0, 0, 0, 0, 0, 0, 0), directory(3)...)
		case statfs:
			words = append(words, 8192, 512, 1000, s.freeBlocks.Load(), s.freeBlocks.Load())
		default:
			words[6] = ioError
		}
		reply, _ := binary.Append(nil, binary.BigEndian, words)
		_, _ = conn.WriteTo(reply, from) // the client asks again
	}
}

// mount skips the test if the kernel lacks the kind of file system.
func mount[T any](t *testing.T, kind, dir string, flags uintptr, args *T) {
	const sysMount = 410
	name, path := must(syscall.BytePtrFromString(kind))(t), must(syscall.BytePtrFromString(dir))(t)
	_, _, errno := syscall.Syscall6(sysMount, uintptr(unsafe.Pointer(name)), uintptr(unsafe.Pointer(path)), flags, uintptr(unsafe.Pointer(args)), unsafe.Sizeof(*args), 0)
	if errno == syscall.ENODEV {
		t.Skip("the kernel lacks " + kind)
	}
	result(t)(0, 0, errno)
	t.Cleanup(func() { testkit.Check(t, syscall.Unmount(dir, abi.MNT_FORCE)) })
}

var nfsWasMounted bool

// mountNFS makes a hard mount, which nothing interrupts.
func mountNFS(t *testing.T, dir string, server *net.UDPAddr) {
	nfsWasMounted = true
	addr := [16]byte{16, abi.AF_INET, byte(server.Port >> 8), byte(server.Port), 127, 0, 0, 1}
	mount(t, "nfs", dir, abi.MNT_NOSUID, &struct {
		version                int32
		addr                   *[16]byte
		addrlen, sotype, proto int32
		handle                 *[32]byte
		handleSize             int32
		defaults               [10]int32
		name                   *byte
	}{version: 3, addr: &addr, addrlen: 16, sotype: abi.SOCK_DGRAM, handle: new([32]byte), handleSize: 32, name: must(syscall.BytePtrFromString("localhost:/export"))(t)})
}

// wantListedUnderChroot lists the file systems where the kernel hides the dead one.
func wantListedUnderChroot(t *testing.T) {
	jail, root := t.TempDir(), must(os.Open("/"))(t)
	defer root.Close()
	t.Chdir(".")
	testkit.Check(t, syscall.Chroot(jail))
	list, err := tables.FileSystems(host)
	result(t)(syscall.Syscall(syscall.SYS_FCHROOT, root.Fd(), 0, 0))
	equal(t, each(must(list, err)(t), func(f tables.FileSystem) string { return fmt.Sprint(f.Path, " ", f.Stale) }), []string{"/ false"})
}

func TestHostReadsFileSystemsBesideADeadNFSServer(t *testing.T) {
	testkit.NeedGuestRoot(t)
	conn := must(net.ListenPacket("udp4", "127.0.0.1:0"))(t)
	t.Cleanup(func() { conn.Close() })
	var server nfsServer
	go server.serve(conn)
	dir := must(os.MkdirTemp("/", "nfs"))(t)
	t.Cleanup(func() { os.Remove(dir) })
	mountNFS(t, dir, conn.LocalAddr().(*net.UDPAddr))
	mount(t, "kernfs", dir+"/below", 0, (*[0]byte)(nil))

	server.freeBlocks.Store(300)
	asked := func() uint32 { return must(tables.NFSStats(host))(t).Client.Calls[abi.NFSPROC_FSSTAT] }
	count := asked()
	equal(t, must(tables.FileSystemAt(host, dir))(t).Free, 300*512)
	must(tables.FileSystems(host))(t)
	equal(t, asked()-count, 1)

	server.dead.Store(true)
	defer server.dead.Store(false)
	before := mounted(t, "/")
	fileOnRoot(t, 1<<20)
	nfs, root := mounted(t, dir), mounted(t, "/")
	equal(t, nfs, tables.FileSystem{
		Path: dir, Source: "localhost:/export", Type: "nfs", Size: 1000 * 512, Free: 300 * 512, Available: 300 * 512, Remote: true, Stale: true,
	})
	equal(t, nfs.Options(), []string{"rw", "nosuid"})
	equal(t, []bool{mounted(t, dir+"/below").Stale, root.Stale, root.Used() >= before.Used()+1<<20}, []bool{true, false, true})
	img, _, err := snapshot.Capture(host, snapshot.CaptureOptions{})
	equal(t, err == nil && len(img.Answers[abi.CallGetvfsstat].Data) > 0, true)

	wantListedUnderChroot(t)

	wantError(t, testkit.Failure(tables.FileSystemAt(host, dir)), tables.ErrNotResponding)
	equal(t, mounted(t, "/").Stale, false)

	// The kernel asks again until the server is back.
	server.freeBlocks.Store(200)
	server.dead.Store(false)
	for err = tables.ErrNotResponding; errors.Is(err, tables.ErrNotResponding); time.Sleep(100 * time.Millisecond) {
		nfs, err = tables.FileSystemAt(host, dir)
	}
	equal(t, must(nfs, err)(t).Free, 200*512)
}

//go:build netbsd

package main

import (
	"os"
	"path"
	"runtime"
	"syscall"
	"unsafe"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// prepare makes the job disk the root, and the system fit for the job on it.
func prepare() (*wire.Job, error) {
	if err := stopHeartbeat(ctlKern); err != nil {
		return nil, err
	}
	if err := enterJobDisk(); err != nil {
		return nil, err
	}
	encoded, err := os.ReadFile(wire.JobFile)
	if err != nil {
		return nil, err
	}
	job, err := wire.DecodeJob(encoded)
	if err != nil {
		return nil, err
	}
	if job.Tmpfs {
		if err := mountTmp(); err != nil {
			return nil, err
		}
	}
	syscall.Umask(0o022)
	for _, output := range job.Outputs {
		if err := makeDirs(path.Dir(output), int(job.UID)); err != nil {
			return nil, err
		}
	}
	return job, raiseLoopback()
}

func enterJobDisk() error {
	const async = 0x40 // MNT_ASYNC: the disk is thrown away afterwards
	device, err := syscall.BytePtrFromString(wire.JobDevice)
	if err != nil {
		return err
	}
	args := struct{ device *byte }{device} // struct ufs_args
	if err := mount("ext2fs", wire.JobMount, async, unsafe.Pointer(&args), unsafe.Sizeof(args)); err != nil {
		return err
	}
	if err := syscall.Chroot(wire.JobMount); err != nil {
		return os.NewSyscallError("chroot", err)
	}
	return os.Chdir("/")
}

func mountTmp() error {
	// struct tmpfs_args: a version, two 64-bit limits, and the root's user,
	// group and mode. Only i386 has no padding after the version.
	args, mode := [10]uint32{0: 1}, 8
	if runtime.GOARCH == "386" {
		mode--
	}
	args[mode] = 0o1777
	return mount("tmpfs", "/tmp", 0, unsafe.Pointer(&args), unsafe.Sizeof(args))
}

func mount(kind, dir string, flags uintptr, args unsafe.Pointer, size uintptr) error {
	cKind, cDir := []byte(kind+"\x00"), []byte(dir+"\x00")
	_, _, errno := syscall.Syscall6(syscall.SYS_MOUNT,
		uintptr(unsafe.Pointer(&cKind[0])), uintptr(unsafe.Pointer(&cDir[0])), flags, uintptr(args), size, 0)
	if errno != 0 {
		return &os.PathError{Op: "mount " + kind + " on", Path: dir, Err: errno}
	}
	return nil
}

// makeDirs is os.MkdirAll for another owner.
func makeDirs(dir string, owner int) error {
	if _, err := os.Stat(dir); !os.IsNotExist(err) {
		return err
	}
	if err := makeDirs(path.Dir(dir), owner); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o755); err != nil {
		return err
	}
	return os.Chown(dir, owner, owner)
}

// raiseLoopback gives lo0 its IPv4 address. The kernel then adds ::1 itself.
func raiseLoopback() error {
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_DGRAM, 0)
	if err != nil {
		return os.NewSyscallError("socket", err)
	}
	defer syscall.Close(fd)
	inet := func(addr ...byte) syscall.RawSockaddrInet4 {
		return syscall.RawSockaddrInet4{Len: syscall.SizeofSockaddrInet4, Family: syscall.AF_INET, Addr: [4]byte(addr)}
	}
	request := struct { // struct ifaliasreq
		name             [syscall.IFNAMSIZ]byte
		addr, peer, mask syscall.RawSockaddrInet4
	}{addr: inet(127, 0, 0, 1), peer: inet(127, 0, 0, 1), mask: inet(255, 0, 0, 0)}
	copy(request.name[:], "lo0")
	return ioctl(fd, syscall.SIOCAIFADDR, unsafe.Pointer(&request))
}

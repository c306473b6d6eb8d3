//go:build netbsd

package main

import (
	"errors"
	"os"
	"runtime"
	"syscall"
	"unsafe"
)

// Flags of mount(2).
const (
	mntReadOnly = 0x1
	mntAsync    = 0x40
	mntUpdate   = 0x10000
	mntReload   = 0x40000
)

// mount passes args, which is the file system's own struct.
func mount[T any](kind, dir string, flags uintptr, args *T) error {
	_, _, errno := syscall.RawSyscall6(syscall.SYS_MOUNT, uintptr(unsafe.Pointer(cString(kind))), uintptr(unsafe.Pointer(cString(dir))),
		flags, uintptr(unsafe.Pointer(args)), unsafe.Sizeof(*args), 0)
	if errno != 0 {
		return &os.PathError{Op: "mount " + kind + " on", Path: dir, Err: errno}
	}
	return nil
}

func cString(s string) *byte { return &[]byte(s + "\x00")[0] }

type ufsArgs struct{ device *byte }

// nameRoot replaces "root_device" in the list of mounts by the device's path.
func nameRoot() error {
	disk, err := syscall.Sysctl("kern.root_device")
	if err != nil {
		return os.NewSyscallError("sysctl", err)
	}
	return mount("ffs", "/", mntUpdate|mntReadOnly, &ufsArgs{cString("/dev/" + disk + "a")})
}

// reloadRoot has the kernel forget what it has read of the root disk, as it does
// after a repair by fsck, and makes that writable. The files that are in use
// meanwhile have the same inodes and blocks on every disk.
func reloadRoot() error {
	if err := mount("ffs", "/", mntUpdate|mntReload|mntReadOnly, &ufsArgs{}); err != nil {
		return err
	}
	return mount("ffs", "/", mntUpdate|mntAsync, &ufsArgs{}) // the disk is thrown away afterwards
}

func mountTmpfs(dir string) error {
	// struct tmpfs_args: a version, two 64-bit limits, and the root's user,
	// group and mode. Only i386 has no padding after the version.
	args, mode := [10]uint32{0: 1}, 8
	if runtime.GOARCH == "386" {
		mode--
	}
	args[mode] = 0o1777
	return mount("tmpfs", dir, 0, &args)
}

// mountPseudo mounts what NetBSD's installer puts in fstab, as far as the kernel has it.
func mountPseudo() error {
	const ttyGroup, linuxNodes = 4, 1
	for _, fs := range []struct {
		kind, dir string
		args      [4]uint32 // a version first
	}{
		{"ptyfs", "/dev/pts", [4]uint32{2, ttyGroup, 0o620}},
		{"procfs", "/proc", [4]uint32{1, linuxNodes}},
		{"kernfs", "/kern", [4]uint32{}},
	} {
		if err := mount(fs.kind, fs.dir, 0, &fs.args); err != nil && !errors.Is(err, syscall.ENODEV) {
			return err
		}
	}
	return nil
}

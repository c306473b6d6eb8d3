//go:build netbsd

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// fill writes so many megabytes to a temporary file, and prints how many found room.
func fill(megabytes int) {
	f, chunk := must(os.CreateTemp("", "")), make([]byte, 1e6)
	for written := 0; ; written++ {
		if _, err := f.Write(chunk); written == megabytes || errors.Is(err, syscall.ENOSPC) {
			fmt.Println(written)
			return
		} else {
			check(err)
		}
	}
}

func openMany(count int) {
	for range count {
		must(syscall.Open(os.DevNull, syscall.O_RDONLY, 0))
	}
}

func makeMany(dir string, count int, content string) {
	check(os.MkdirAll(dir, 0o777))
	for i := range count {
		check(os.WriteFile(dir+"/"+strconv.Itoa(i), []byte(content), 0o666))
	}
}

// attribute prints the kernel's release, and what comes back of an extended attribute.
func attribute() {
	name, value := must(os.CreateTemp("", "")).Name(), make([]byte, 16)
	err := unix.Setxattr(name, "user.colour", []byte("orange"), 0)
	n, _ := unix.Getxattr(name, "user.colour", value)
	fmt.Printf("%d %q %v\n", must(syscall.SysctlUint32("kern.osrevision"))/1e8, value[:max(n, 0)], err)
}

// fsck runs the programs, makes the root read-only, and has fsck_ffs check it and the
// raw disk that is two units further on.
func fsck(programs []string) {
	run := func(args ...string) {
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
		check(cmd.Run())
	}
	root := "/dev/r" + must(syscall.Sysctl("kern.root_device")) + "a"
	var rootDisk, mailbox unix.Stat_t
	check(errors.Join(unix.Stat(root, &rootDisk), unix.Stat("/dev/mailbox", &mailbox)))
	unit := (mailbox.Rdev - rootDisk.Rdev) &^ 7
	check(unix.Mknod("/dev/third", unix.S_IFCHR|0o600, int(mailbox.Rdev+unit)))
	for _, program := range programs {
		check(exec.Command(program).Run())
	}
	syscall.Sync() // the kernel does not write new directories when it makes an async mount read-only
	const readOnlyUpdate = 0x10001
	var args struct{ device *byte }
	if _, _, errno := syscall.Syscall6(syscall.SYS_MOUNT, uintptr(unsafe.Pointer(must(unix.BytePtrFromString("ffs")))),
		uintptr(unsafe.Pointer(must(unix.BytePtrFromString("/")))), readOnlyUpdate, uintptr(unsafe.Pointer(&args)), unsafe.Sizeof(args), 0); errno != 0 {
		panic(errno)
	}
	run("fsck_ffs", "-fn", root)
	run("fsck_ffs", "-Ffn", "/dev/third")
}

//go:build netbsd

package main

import (
	"encoding/binary"
	"os"
	"runtime"
	"syscall"
	"time"
	"unsafe"
)

// quietRuntime keeps Go's scheduler from waking threads for one goroutine, and
// from handling two signals that init has no use for.
func quietRuntime() {
	runtime.GOMAXPROCS(1)
	var byDefault [8]uint64 // a struct sigaction
	for _, signal := range []syscall.Signal{syscall.SIGURG, syscall.SIGCHLD} {
		_, _, _ = syscall.RawSyscall6(syscall.SYS___SIGACTION_SIGTRAMP, uintptr(signal), uintptr(unsafe.Pointer(&byDefault)), 0, 0, 0, 0) // it only saves time
	}
}

// settle does, before the machine is saved, what every copy would otherwise have to do.
func settle() error {
	// A kernel that wants entropy gathers it at some moment, and then not again
	// for a second, which would hold up renew. It may as well take zeros for now.
	if err := addEntropy(make([]byte, 64)); err != nil {
		return err
	}
	clear(buffer)
	time.Sleep(1100 * time.Millisecond)
	return leaveRootDisk()
}

// leaveRootDisk maps init's code and constants from a nameless copy in memory.
// reloadRoot drops all pages of the disk, and to read and translate those of init
// again would be a good part of a run.
func leaveRootDisk() error {
	const name = "/var/shm/init"
	program, err := os.ReadFile("/sbin/init")
	if err != nil {
		return err
	}
	file, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE, 0o500)
	if err != nil {
		return err
	}
	defer file.Close()
	if _, err := file.Write(program); err != nil {
		return err
	}
	for _, s := range constantSegments(program) {
		_, _, errno := syscall.Syscall9(syscall.SYS_MMAP, s.address, s.size, s.protection, syscall.MAP_FIXED|syscall.MAP_PRIVATE, file.Fd(), 0, s.offset, 0, 0)
		if errno != 0 {
			return os.NewSyscallError("mmap", errno)
		}
		_, _, _ = syscall.Syscall(syscall.SYS_MLOCK, s.address, s.size, 0) // which spares the page faults
		_, _, _ = syscall.Syscall(syscall.SYS_MUNLOCK, s.address, s.size, 0)
	}
	return os.Remove(name)
}

type segment struct{ offset, address, size, protection uintptr }

// constantSegments returns what an ELF file of this port loads and never writes.
func constantSegments(file []byte) (segments []segment) {
	const word = unsafe.Sizeof(uintptr(0))
	const load, executable, writable = 1, 1, 2
	le := binary.LittleEndian
	low := func(b []byte, at uintptr) uintptr { return uintptr(le.Uint32(b[at:])) } // half of a word is enough
	table, size, count := low(file, 24+word), uintptr(le.Uint16(file[30+3*word:])), uintptr(le.Uint16(file[32+3*word:]))
	for i := range count {
		header := file[table+i*size:]
		flags := low(header, 4)
		if word == 4 {
			flags = low(header, 24)
		}
		s := segment{low(header, word), low(header, 2*word), low(header, 4*word), syscall.PROT_READ}
		if flags&executable != 0 {
			s.protection |= syscall.PROT_EXEC
		}
		if low(header, 0) == load && flags&writable == 0 {
			segments = append(segments, s)
		}
	}
	return segments
}

package unix

import (
	"math"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/nbsysctl/nbsysctl/abi"
)

// call is the one system call. Each pointer is converted inside the call
// expression, which keeps its memory in place without moving it to the heap.
func call(mib []int32, old []byte, capacity int, hasLen bool, new []byte, raw bool) (int, error) {
	length := uintptr(capacity)
	lengthp := &length
	if !hasLen {
		lengthp = nil
	}
	name, oldp, oldlenp, newp := unsafe.Pointer(unsafe.SliceData(mib)), unsafe.Pointer(unsafe.SliceData(old)),
		unsafe.Pointer(lengthp), unsafe.Pointer(unsafe.SliceData(new))
	var errno unix.Errno
	if raw {
		_, _, errno = unix.RawSyscall6(unix.SYS___SYSCTL,
			uintptr(name), uintptr(len(mib)), uintptr(oldp), uintptr(oldlenp), uintptr(newp), uintptr(len(new)))
	} else {
		_, _, errno = unix.Syscall6(unix.SYS___SYSCTL,
			uintptr(name), uintptr(len(mib)), uintptr(oldp), uintptr(oldlenp), uintptr(newp), uintptr(len(new)))
	}
	n := int(min(length, math.MaxInt))
	if errno != 0 {
		return n, abi.Errno(errno)
	}
	return n, nil
}

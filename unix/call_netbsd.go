package unix

import (
	"math"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/nbsysctl/nbsysctl/abi"
)

// call is the one system call. Each pointer is converted inside the call
// expression, which keeps its memory in place without moving it to the heap.
func call(mib []int32, old []byte, capacity int, hasLen bool, new []byte) (int, error) {
	length := uintptr(capacity)
	lengthp := &length
	if !hasLen {
		lengthp = nil
	}
	_, _, errno := unix.Syscall6(unix.SYS___SYSCTL,
		uintptr(unsafe.Pointer(unsafe.SliceData(mib))), uintptr(len(mib)),
		uintptr(unsafe.Pointer(unsafe.SliceData(old))), uintptr(unsafe.Pointer(lengthp)),
		uintptr(unsafe.Pointer(unsafe.SliceData(new))), uintptr(len(new)))
	n := int(min(length, math.MaxInt))
	if errno != 0 {
		return n, abi.Errno(errno)
	}
	return n, nil
}

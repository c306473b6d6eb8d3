package unix

import (
	"math"
	"syscall"
	"unsafe"

	"github.com/nbsysctl/nbsysctl/abi"
)

// call makes any request. Each pointer is converted inside the call expression,
// which keeps its memory in place without moving it to the heap.
func call(mib []int32, old []byte, capacity int, hasLen bool, new []byte) (int, error) {
	length := uintptr(capacity)
	lengthp := &length
	if !hasLen {
		lengthp = nil
	}
	_, _, errno := syscall.Syscall6(syscall.SYS___SYSCTL, uintptr(unsafe.Pointer(unsafe.SliceData(mib))), uintptr(len(mib)),
		uintptr(unsafe.Pointer(unsafe.SliceData(old))), uintptr(unsafe.Pointer(lengthp)),
		uintptr(unsafe.Pointer(unsafe.SliceData(new))), uintptr(len(new)))
	return result(length, errno)
}

// read is call for a plain read. Its arguments fit amd64's registers and call's
// do not, which shows beside so short a system call.
func read(mib []int32, old []byte) (int, error) {
	length := uintptr(len(old))
	_, _, errno := syscall.Syscall6(syscall.SYS___SYSCTL, uintptr(unsafe.Pointer(unsafe.SliceData(mib))), uintptr(len(mib)),
		uintptr(unsafe.Pointer(unsafe.SliceData(old))), uintptr(unsafe.Pointer(&length)), 0, 0)
	return result(length, errno)
}

func result(length uintptr, errno syscall.Errno) (int, error) {
	n := int(min(length, math.MaxInt))
	if errno != 0 {
		return n, abi.Errno(errno)
	}
	return n, nil
}

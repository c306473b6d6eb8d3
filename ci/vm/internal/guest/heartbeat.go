//go:build netbsd

package main

import (
	"os"
	"syscall"
	"unsafe"
)

const ctlKern = 1

// stopHeartbeat turns off the check by which recent kernels panic after a stall
// of 15 s, as a guest on a busy host will have. Older kernels lack the node,
// kern.heartbeat.max_period.
func stopHeartbeat(kern int32) error {
	mib := []int32{kern}
	for _, name := range []string{"heartbeat", "max_period"} {
		number, found, err := findChild(mib, name)
		if !found {
			return err
		}
		mib = append(mib, number)
	}
	var zero int32
	_, err := sysctl(mib, nil, 0, unsafe.Pointer(&zero), unsafe.Sizeof(zero))
	return err
}

func findChild(parent []int32, name string) (number int32, found bool, err error) {
	const nodeSize = unsafe.Sizeof(syscall.Sysctlnode{})
	mib := append(parent[:len(parent):len(parent)], syscall.CTL_QUERY)
	query := syscall.Sysctlnode{Flags: syscall.SYSCTL_VERS_1}
	size, err := sysctl(mib, nil, 0, unsafe.Pointer(&query), nodeSize)
	if err != nil {
		return 0, false, err
	}
	nodes := make([]syscall.Sysctlnode, size/nodeSize+1)
	if size, err = sysctl(mib, unsafe.Pointer(&nodes[0]), size, unsafe.Pointer(&query), nodeSize); err != nil {
		return 0, false, err
	}
	want := nodeName(name)
	for _, node := range nodes[:size/nodeSize] {
		if node.Name == want {
			return node.Num, true, nil
		}
	}
	return 0, false, nil
}

func nodeName(name string) (field [32]int8) {
	for i := range len(name) {
		field[i] = int8(name[i])
	}
	return field
}

func sysctl(mib []int32, old unsafe.Pointer, oldSize uintptr, value unsafe.Pointer, size uintptr) (uintptr, error) {
	_, _, errno := syscall.Syscall6(syscall.SYS___SYSCTL, uintptr(unsafe.Pointer(&mib[0])), uintptr(len(mib)),
		uintptr(old), uintptr(unsafe.Pointer(&oldSize)), uintptr(value), size)
	if errno != 0 {
		return 0, os.NewSyscallError("sysctl", errno)
	}
	return oldSize, nil
}

//go:build netbsd

package main

import (
	"os"
	"runtime"
	"strings"
	"syscall"
	"unsafe"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// setInt sets a node, if this kernel has it.
func setInt(name string, value int32) error {
	var mib []int32
	for _, part := range strings.Split(name, ".") {
		number, found, err := findChild(mib, part)
		if !found {
			return err
		}
		mib = append(mib, number)
	}
	_, err := sysctl(mib, nil, 0, unsafe.Pointer(&value), unsafe.Sizeof(value))
	return err
}

func setHostname() error {
	const ctlKern, kernHostname = 1, 10
	name := []byte(wire.Hostname)
	_, err := sysctl([]int32{ctlKern, kernHostname}, nil, 0, unsafe.Pointer(&name[0]), uintptr(len(name)))
	return err
}

// hardware returns what the kernel has found of the machine.
func hardware() (cpus, memory int64, err error) {
	const ctlHW, hwPhysmem64 = 6, 13
	_, err = sysctl([]int32{ctlHW, hwPhysmem64}, unsafe.Pointer(&memory), unsafe.Sizeof(memory), nil, 0)
	return int64(runtime.NumCPU()), memory, err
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

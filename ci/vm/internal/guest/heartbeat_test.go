//go:build netbsd

package main

import (
	"os"
	"syscall"
	"testing"
	"unsafe"
)

// TestStopHeartbeat gives a kernel that lacks the node one of the same name.
func TestStopHeartbeat(t *testing.T) {
	if os.Getenv("NBVM") != "1" || os.Getuid() != 0 {
		t.Skip("changes the kernel, so it runs only as root under nbvm")
	}
	if err := stopHeartbeat(); err != nil {
		t.Fatal(err)
	}
	const name = "kern.heartbeat.max_period"
	if _, err := syscall.SysctlUint32(name); err != nil {
		const typeNode, typeInt, readWrite, immediate = 1, 2, 0x70, 0x800
		parent := create(t, []int32{ctlKern}, "heartbeat", typeNode|readWrite, 0, 0)
		create(t, parent, "max_period", typeInt|readWrite|immediate, 4, 15)
		if period, err := syscall.SysctlUint32(name); period != 15 {
			t.Fatalf("the new node is %d, %v", period, err)
		}
		if err := stopHeartbeat(); err != nil {
			t.Fatal(err)
		}
	}
	if period, err := syscall.SysctlUint32(name); period != 0 || err != nil {
		t.Errorf("%s = %d, %v", name, period, err)
	}
}

func create(t *testing.T, parent []int32, name string, flags uint32, size, value byte) []int32 {
	const ctlCreate = -3
	node := syscall.Sysctlnode{Flags: syscall.SYSCTL_VERS_1 | flags, Num: ctlCreate, Name: nodeName(name)}
	node.X_sysctl_size[0], node.Un[0] = size, value
	p, n := unsafe.Pointer(&node), unsafe.Sizeof(node)
	if _, err := sysctl(append(parent, ctlCreate), p, n, p, n); err != nil {
		t.Fatalf("creating %s: %v", name, err)
	}
	return append(parent, node.Num)
}

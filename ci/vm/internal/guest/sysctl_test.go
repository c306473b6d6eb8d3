//go:build netbsd

package main

import (
	"os"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// Nothing can be made under kern, so a new tree stands in for a recent kernel's.
func TestSetSysctl(t *testing.T) {
	if os.Getenv("NBVM") != "1" || os.Getuid() != 0 {
		t.Skip("changes the kernel, so it runs only as root under nbvm")
	}
	const readWrite, immediate = 0x70, 0x800
	top := "kern" + strconv.FormatInt(time.Now().UnixNano(), 10)
	kern := create(t, nil, top, typeNode|readWrite, 0, 0)
	heartbeat := create(t, kern, "heartbeat", typeNode|readWrite, 0, 0)
	create(t, heartbeat, "max_period", typeInt|readWrite|immediate, 4, 15)
	for _, want := range []uint32{15, 0} {
		if period, err := syscall.SysctlUint32(top + ".heartbeat.max_period"); period != want || err != nil {
			t.Errorf("the period is %d, %v; want %d", period, err, want)
		}
		testkit.Check(t, setSysctl(top+".heartbeat.max_period?=0"))
	}
	if period, _ := syscall.SysctlUint32("kern.heartbeat.max_period"); period != 0 {
		t.Errorf("init left the kernel's own period at %d", period)
	}
}

func create(t *testing.T, parent []int32, name string, flags uint32, size, value byte) []int32 {
	const ctlCreate = -3
	node := syscall.Sysctlnode{Flags: syscall.SYSCTL_VERS_1 | flags, Num: ctlCreate, Name: nodeName(name)}
	node.X_sysctl_size[0], node.Un[0] = size, value
	p, n := unsafe.Pointer(&node), unsafe.Sizeof(node)
	if _, err := sysctl(append(slices.Clip(parent), ctlCreate), p, n, p, n); err != nil {
		t.Fatalf("creating %s: %v", name, err)
	}
	return append(slices.Clip(parent), node.Num)
}

package compat_test

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// The records are those that an i386 program saw on 7.99.10 for amd64.
func TestNetBSD32RecordsAreTheKernels(t *testing.T) {
	k := stock.New(stock.Options{})
	emulation, err := k.NetBSD32()
	testkit.Check(t, err)
	for _, want := range []struct {
		mib     []int32
		flags   abi.Flags
		size    uint64
		ver     uint32
		handler bool
	}{
		{[]int32{abi.CTL_KERN, abi.KERN_BOOTTIME}, abi.MakeFlags(abi.CTLTYPE_STRUCT, 0), 12, 2, true},
		{[]int32{abi.CTL_VM, abi.VM_LOADAVG}, abi.MakeFlags(abi.CTLTYPE_STRUCT, 0), 16, 4, true},
		{[]int32{abi.CTL_HW, abi.HW_ALIGNBYTES}, abi.MakeFlags(abi.CTLTYPE_INT, abi.CTLFLAG_IMMEDIATE), 4, 6, false},
		{[]int32{abi.CTL_HW, abi.HW_MACHINE}, abi.MakeFlags(abi.CTLTYPE_STRING, 0), 5, 7, false},
		{[]int32{abi.CTL_HW, abi.HW_MACHINE_ARCH}, abi.MakeFlags(abi.CTLTYPE_STRING, 0), 5, 8, false},
	} {
		node, _, err := k.Locate(compat.Caller{}, emulation.Overlay, want.mib)
		testkit.Check(t, err)
		if got := node.Record(); got.Flags != want.flags || got.Size != want.size || got.Ver != want.ver || (got.Func != 0) != want.handler {
			t.Errorf("%v: got %+v, want %+v", node, got, want)
		}
	}
}

package guard_test

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func TestAQuerysVersionIsCheckedWithoutTheKernel(t *testing.T) {
	k, c := newFragile(t)
	newest := must(c.Create("a", mibinfo.Spec{})).Record.Ver
	for _, mib := range [][]int32{{abi.CTL_QUERY}, {abi.CTL_HW, abi.CTL_QUERY}, {abi.CTL_HW, abi.HW_NCPU, abi.CTL_QUERY}} {
		for _, ver := range []uint32{must(c.Stat("hw")).Record.Ver, newest, newest - 1, newest + 1} {
			r := abi.Request{MIB: mib, New: make([]byte, abi.SizeofNode), Old: make([]byte, 1<<14)}
			testkit.Check(t, (&abi.Node{Flags: abi.SYSCTL_VERSION, Ver: ver}).Encode(c.Port(), r.New))
			n, err := c.Sysctl(r)
			if wantN, wantErr := k.Kernel.Sysctl(r); n != wantN || err != wantErr {
				t.Errorf("%v, version %d: %d, %v; want %d, %v", mib, ver, n, err, wantN, wantErr)
			}
		}
	}
}

func TestAVersionThatCannotBeCheckedIsTheListingsError(t *testing.T) {
	k, c := newFragile(t)
	k.failListing()
	_, err := c.Sysctl(abi.Request{MIB: []int32{abi.CTL_QUERY}, New: encode(abi.Node{Ver: 7})})
	testkit.WantErr(t, "version 7", err, abi.EIO)
}

package serve_test

import (
	"bytes"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// The kernel hashes even a null pointer, but not a member that it never fills in.
func TestOnlyAddressesThatAreFilledInAreHashed(t *testing.T) {
	files, processes := []int32{abi.KERN_FILE_BYPID, -1, 1024, 1}, []int32{abi.KERN_PROC_ALL, 0, 1024, 1}
	sockets := []int32{abi.PCB_ALL, 0, int32(new(abi.KinfoPcb).Size(port)), 1}
	for _, test := range []struct {
		node   *special.Node
		args   []int32
		rec    special.Struct
		member string
		hashed bool
	}{
		{special.Files, files, &abi.KinfoFile{Ftype: abi.DTYPE_VNODE}, "ki_vun", true},
		{special.Files, files, &abi.KinfoFile{Ftype: abi.DTYPE_SOCKET}, "ki_vun", false},
		{special.Processes, processes, &abi.KinfoProc2{Realstat: abi.SACTIVE}, "p_addr", true},
		{special.Processes, processes, &abi.KinfoProc2{Realstat: abi.SZOMB}, "p_addr", false},
		{special.LocalSockets, sockets, &abi.KinfoPcb{Family: abi.AF_LOCAL}, "ki_conn", true},
		{special.NetworkSockets, sockets, &abi.KinfoPcb{Family: abi.AF_INET}, "ki_conn", false},
	} {
		c := call(t, "11.0", test.args...)
		c.SeesAddresses = false
		_, err := newSet(t, test.node, rowOf(42, test.rec)).Serve(c)
		if got := rows.Decode(port, test.rec, c.Old).Member(test.member).Uint(); err != nil || (got != 0) != test.hashed {
			t.Errorf("%s: %s is %#x, %v; hashed should be %t", test.node.Names[0], test.member, got, err, test.hashed)
		}
	}
}

func TestNetBSD10HasItsKeyFromTheStart(t *testing.T) {
	files := newSet(t, special.Files, rowOf(42, &abi.KinfoFile{Fileaddr: 8}))
	var replies [2][]byte
	for i := range replies {
		c := call(t, "10.1", abi.KERN_FILE_BYPID, -1, 8, 1)
		c.SeesAddresses = false
		c.Keyed.Store(i == 1) // as after a read of kern.lwp
		testkit.Check(t, testkit.Failure(files.Serve(c)))
		replies[i] = c.Old[:8]
	}
	if !bytes.Equal(replies[0], replies[1]) {
		t.Errorf("the hash changes from %x to %x", replies[0], replies[1])
	}
}

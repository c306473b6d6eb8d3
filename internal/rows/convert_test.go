package rows_test

import (
	"encoding/hex"
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// A timespec is an int64 and a long. Arm pads it to 16 bytes, and i386 does not.
func TestConvert(t *testing.T) {
	for _, test := range []struct {
		name       string
		from, to   abi.Port
		data, want string // want is empty if the layout is not known
	}{
		{"kern.boottime", abi.I386, abi.ARMEB, "0100000000000000" + "02000000", "0000000000000001" + "00000002" + "00000000"},
		{"kern.boottime", abi.ARM, abi.ARMEB, "0100000000000000" + "02000000" + "aabbccdd", "0000000000000001" + "00000002" + "aabbccdd"},
		{"kern.boottime", abi.I386, abi.ARMEB, "0100000000000000", ""},
		{"kern.boottime", abi.AMD64, abi.I386, "0100000000000000" + "0200000001000000", ""},
		{"kern.cp_id", abi.AMD64, abi.SPARC64, "0100000000000000", "0000000000000001"},
		{"kern.cp_id", abi.AMD64, abi.ARM64, "0100000000000000", "0100000000000000"},
		{"hw.disknames", abi.AMD64, abi.SPARC64, "6c6430", "6c6430"},
		{"kern.ipc.sysvipc_info", abi.AMD64, abi.SPARC64, "01", ""},
		{"vendor.unknown", abi.AMD64, abi.SPARC64, "01", ""},
	} {
		data, _ := hex.DecodeString(test.data)
		got, ok := rows.Convert(test.from, test.to, special.Named(test.name), rows.Row{Data: data})
		if ok != (test.want != "") || ok && hex.EncodeToString(got) != test.want {
			t.Errorf("%+v: got %x, %t", test, got, ok)
		}
	}
}

func TestConvertReachesEachCPUOfEachInterrupt(t *testing.T) {
	const start, firstCPU, cpu, line = 40, 320, 16, 320 + 3*16
	list, _ := record.Append(abi.AMD64, nil, &abi.IntrioList{Version: abi.INTRIO_LIST_VERSION, Ncpus: 3, Nintrs: 2, Linesize: line, Lineoffset: start})
	list = record.Pad(list, start+2*line)
	for i := range 6 {
		list[start+i/3*line+firstCPU+i%3*cpu+8] = byte(1 + i) // its count
	}
	converted, _ := rows.Convert(abi.AMD64, abi.SPARC64, special.Interrupts, rows.Row{Data: list})
	_, lines, err := record.Interrupts(abi.SPARC64, converted)
	testkit.Check(t, err)
	for i := range 6 {
		if got := lines[i/3].CPUs[i%3].Count; got != uint64(1+i) {
			t.Errorf("count %d became %#x", 1+i, got)
		}
	}
}

func TestAnIPCRowNeedsItsLimits(t *testing.T) {
	limits := special.IPCLayouts[abi.KERN_SYSVIPC_SHM_INFO].FirstSlot(abi.AMD64)
	for size, want := range map[int]int{limits - 1: 0, limits: 1} {
		if got := rows.Parts(abi.AMD64, special.IPC, rows.Row{Kind: abi.KERN_SYSVIPC_SHM_INFO, Data: make([]byte, size)}); len(got) != want {
			t.Errorf("%d bytes have %d parts", size, len(got))
		}
	}
}

// A mask may hold any family, so it is left as it is.
func TestConvertTurnsARoutesScopeButNotItsMask(t *testing.T) {
	const room, scope = 32, 24 // of a sockaddr_in6
	message, _ := record.Append(abi.AMD64, nil, &abi.RtMsghdr{Version: abi.RTM_VERSION, Type: abi.RTM_GET, Addrs: abi.RTA_DST | abi.RTA_NETMASK})
	start := len(message)
	sockaddr := record.Pad([]byte{28, abi.AF_INET6, scope: 1}, room)
	converted, _ := rows.Convert(abi.AMD64, abi.SPARC64, special.Routes, rows.Row{Data: slices.Concat(message, sockaddr, sockaddr)})
	if dst, mask := converted[start+scope:][:4], converted[start+room+scope:][:4]; dst[3] != 1 || mask[0] != 1 {
		t.Errorf("the scope is %x in the destination, and %x in the mask", dst, mask)
	}
}

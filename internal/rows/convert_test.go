package rows_test

import (
	"encoding/hex"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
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

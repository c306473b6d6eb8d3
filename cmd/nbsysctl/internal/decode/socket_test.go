package decode

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

func TestOnlyAnUnconnectedFarEndIsEmpty(t *testing.T) {
	// A sockaddr_in is its length, its family, the port and the address.
	for sockaddr, want := range map[[8]byte][2]string{
		{}:                                   {"", ""},
		{16, abi.AF_INET}:                    {"0.0.0.0:0", ""},
		{16, abi.AF_INET, 0, 22}:             {"0.0.0.0:22", "0.0.0.0:22"},
		{16, abi.AF_INET, 0, 0, 10, 0, 0, 1}: {"10.0.0.1:0", "10.0.0.1:0"},
	} {
		var rec abi.KinfoPcb
		copy(rec.Src[:], sockaddr[:])
		copy(rec.Dst[:], sockaddr[:])
		data, _ := record.Append(abi.AMD64, nil, &rec)
		if got := leaves(showSocket(abi.AMD64, data)); got[".ki_s"] != want[0] || got[".ki_d"] != want[1] {
			t.Errorf("%v is %q near and %q far, want %q", sockaddr, got[".ki_s"], got[".ki_d"], want)
		}
	}
}

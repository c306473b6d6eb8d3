package hazard_test

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/hazard"
)

// parents is a kernel with one child for each of these parent pointers.
type parents []uint64

func (parents) Port() abi.Port { return abi.AMD64 }

func (p parents) Sysctl(r abi.Request) (int, error) {
	if hazard.Operation(r.MIB) != abi.CTL_QUERY {
		panic("not a QUERY")
	}
	for i := 0; i < len(p) && r.Old != nil; i++ {
		copy(r.Old[i*abi.SizeofNode:], encode(abi.Node{Parent: p[i]}))
	}
	return len(p) * abi.SizeofNode, nil
}

func TestMisdirected(t *testing.T) {
	for _, test := range []struct {
		request string
		kernel  parents
		want    error
	}{
		{"destroy", parents{}, nil},
		{"destroy", parents{96, 96, 96}, nil},
		{"destroy", parents{96, 96, 192}, hazard.ErrMisdirected},
		{"describe", parents{96, 192}, nil},
	} {
		r := requests[test.request].Request
		if got := hazard.Misdirected(test.kernel, &r); got != test.want {
			t.Errorf("%s among %v: got %v, want %v", test.request, test.kernel, got, test.want)
		}
	}
}

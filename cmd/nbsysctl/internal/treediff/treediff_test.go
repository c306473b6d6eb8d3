package treediff

import (
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func side(t *testing.T, img compat.Image) Side {
	k, err := compat.Restore(img, compat.Options{})
	testkit.Check(t, err)
	return Side{Image: k.Image()}
}

func TestCompare(t *testing.T) {
	one := compat.Int(1)
	a := side(t, compat.Image{Symbols: map[string][]byte{"hz": {100, 0, 0, 0}}, Nodes: []compat.Entry{
		{Name: "vendor.dynamic", MIB: []int32{11, 1500}, Value: one},
		{Name: "vendor.fixed", MIB: []int32{11, 1}, Value: one},
		{Name: "vendor.secret", Type: abi.CTLTYPE_INT},
		{Name: "vendor.fails", Value: one},
		{Name: "vendor.hz", Type: abi.CTLTYPE_INT, Symbol: "hz"},
		{Name: "kern.cp_id", Type: abi.CTLTYPE_STRUCT, Handler: true, Value: compat.Bytes([]byte{2, 0, 0, 0, 0, 0, 0, 0})},
	}})
	b := side(t, compat.Image{Port: abi.SPARC64, Nodes: []compat.Entry{
		{Name: "vendor.dynamic", MIB: []int32{11, 1600}, Value: one, Ver: 99},
		{Name: "vendor.fixed", MIB: []int32{11, 2}, Value: one},
		{Name: "vendor.secret", Value: one},
		{Name: "vendor.fails", Type: abi.CTLTYPE_INT, Handler: true, Errno: abi.EIO},
		{Name: "vendor.hz", Value: compat.Int(1000)},
		{Name: "kern.cp_id", Type: abi.CTLTYPE_STRUCT, Handler: true, Value: compat.Bytes([]byte{0, 0, 0, 0, 0, 0, 0, 2})},
	}})
	var got strings.Builder
	WriteText(&got, Compare(a, b, Scope{}))
	const want = "~ vendor.fails: 1 -> (Input/output error)\n~ vendor.fixed: number 1 -> 2\n~ vendor.hz: 100 -> 1000\n"
	if got.String() != want {
		t.Errorf("got\n%swant\n%s", &got, want)
	}
}

func TestASecretThatWasLeftOutIsStillInADump(t *testing.T) {
	const name = "machdep.dmi.system-uuid"
	saved := side(t, compat.Image{Nodes: []compat.Entry{{Name: name, Type: abi.CTLTYPE_STRING, Flags: abi.CTLFLAG_PRIVATE, Handler: true}}})
	pasted := side(t, compat.Image{Nodes: []compat.Entry{{Name: name, Value: compat.String("0000")}}})
	pasted.Pasted = true
	if changes := Compare(saved, pasted, Scope{Mode: Shape}); len(changes) > 0 {
		t.Errorf("%s differs", changes[0].name)
	}
}

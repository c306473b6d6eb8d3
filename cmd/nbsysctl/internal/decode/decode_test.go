package decode

import (
	"io"
	"maps"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

var structFlags = abi.MakeFlags(abi.CTLTYPE_STRUCT, 0)

func leaves(v value.Value) map[string]string { return maps.Collect(v.Leaves("")) }

func TestValueOnEveryPort(t *testing.T) {
	for _, port := range abi.Ports() {
		load := abi.Loadavg{Ldavg: [3]uint32{1, 2, 3}, Fscale: 2048}
		b := make([]byte, load.Size(port))
		testkit.Check(t, load.Encode(port, b))
		if got := leaves(Plain(port, "vm.loadavg", structFlags, b)); got[".ldavg[2]"] != "3" || got[".fscale"] != "2048" {
			t.Errorf("%v: %v", port, got)
		}
		if got := leaves(Plain(port, "vm.loadavg", structFlags, []byte{1, 2})); got[""] != "0102" {
			t.Errorf("%v: a short struct gave %v, want its bytes", port, got)
		}
	}
}

func TestConcatenatedDisksAreNumbers(t *testing.T) {
	got := leaves(Plain(abi.AMD64, "kern.ccd.units", structFlags, []byte{0, 0, 0, 0, 3, 0, 0, 0}))
	if want := map[string]string{"[0]": "0", "[1]": "3"}; !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func eventRow(t testing.TB) []byte {
	e := abi.EvcntSysctl{Count: 7, Len: 6}
	b := make([]byte, 48)
	testkit.Check(t, e.Encode(abi.AMD64, b))
	copy(b[e.StringsOffset(abi.AMD64):], "cpu0\x00timer")
	return b
}

func TestEvents(t *testing.T) {
	row := eventRow(t)
	list, err := rows.Split(abi.AMD64, special.Events, append(row, row...))
	if got := leaves(showers[special.Events].rows(abi.AMD64, list)); err != nil || got["[1].ev_count"] != "7" || got["[1].group"] != "cpu0" || got["[1].name"] != "timer" {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := rows.Split(abi.AMD64, special.Events, make([]byte, 48)); err == nil {
		t.Error("a row of length 0 was taken")
	}
}

func FuzzDecoders(f *testing.F) {
	f.Add(eventRow(f))
	f.Add(make([]byte, 692))
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, port := range []abi.Port{abi.AMD64, abi.I386, abi.ARMEB} {
			for _, node := range special.All() {
				v := Named(port, node.Names[0], structFlags, b)
				if show := showers[node].rows; show != nil {
					list, _ := rows.Split(port, node, b)
					for i := range list {
						list[i].Kind = 1
					}
					v = show(port, list)
				}
				if v.WriteJSON(io.Discard) != nil {
					t.Errorf("on %v a value of %s is not JSON", port, node.Names[0])
				}
			}
		}
	})
}

// NetBSD 7's vm.uvmexp2 ends before bootpages.
func TestMembersThatAReleaseLacksAreLeftOut(t *testing.T) {
	for size, want := range map[int]bool{616: false, 712: true} {
		got := leaves(Plain(abi.AMD64, "vm.uvmexp2", structFlags, make([]byte, size)))
		if _, has := got[".bootpages"]; has != want || len(got) != size/8 {
			t.Errorf("%d bytes have %d members, bootpages among them: %t", size, len(got), has)
		}
	}
}

package decode

import (
	"errors"
	"io"
	"maps"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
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

func TestOnlyAStructMayHaveGrown(t *testing.T) {
	if got := leaves(Plain(abi.AMD64, "kern.clockrate", structFlags, make([]byte, 24))); got[".hz"] != "0" {
		t.Errorf("a struct with 4 more bytes gave %v", got)
	}
	decode := decoderOf(&special.Node{Layout: special.Layout{Shape: special.One, Words: 1, Width: 8}}, abi.CTLTYPE_STRUCT)
	for size, want := range map[int]error{8: nil, 9: value.ErrSize} {
		if _, err := decode(abi.AMD64, make([]byte, size)); err != want {
			t.Errorf("a number in %d bytes: %v", size, err)
		}
	}
}

// On arm a timespec ends in 4 bytes of padding.
func TestARecordThatLacksOnlyPaddingHasAllMembers(t *testing.T) {
	if got := leaves(fields(new(abi.Timespec))(abi.ARM, make([]byte, 12))); len(got) != 2 {
		t.Errorf("got %v", got)
	}
}

func TestAStringIsNoArrayOfCounters(t *testing.T) {
	if got := leaves(Named(abi.AMD64, "net.inet.tcp.stats", abi.MakeFlags(abi.CTLTYPE_STRING, 0), []byte("8 bytes\x00"))); got[""] != "8 bytes" {
		t.Errorf("got %v", got)
	}
}

// A failing kernel gives err for init's rows of one kind, in each table that is read by process.
type failing struct {
	abi.Kernel
	kind int32
	err  error
}

func (k failing) Sysctl(r abi.Request) (int, error) {
	node, args := special.At(r.MIB)
	if r.Old != nil && node.Table != nil && node.Table.Rows == special.ByProcess && node.Table.Asked(args, special.PIDArg) == 1 && node.Table.Asked(args, special.KindArg) == k.kind {
		return 0, k.err
	}
	return k.Kernel.Sysctl(r)
}

func TestATableFailsOnlyIfShownRowsWereLeftOut(t *testing.T) {
	for _, test := range []struct {
		node      *special.Node
		kind      int32
		err, want error
	}{
		{special.Arguments, abi.KERN_PROC_ARGV, mibinfo.ErrLeftOut, mibinfo.ErrLeftOut},
		{special.Arguments, abi.KERN_PROC_ENV, mibinfo.ErrLeftOut, nil},
		{special.Arguments, abi.KERN_PROC_ARGV, abi.EPERM, nil},
		{special.Threads, 0, mibinfo.ErrLeftOut, mibinfo.ErrLeftOut},
	} {
		c := mibinfo.New(failing{stock.New(stock.Options{}), test.kind, test.err})
		if _, err := Table(c, test.node.Names[0], test.node.MIB); !errors.Is(err, test.want) {
			t.Errorf("%s, kind %d, %v: got %v", test.node.Names[0], test.kind, test.err, err)
		}
	}
}

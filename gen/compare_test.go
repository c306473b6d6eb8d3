package gen

import (
	"testing"

	"github.com/cilium/ebpf/btf"
	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

var (
	int32T  = &btf.Int{Name: "int", Size: 4, Encoding: btf.Signed}
	uint32T = &btf.Int{Name: "unsigned int", Size: 4}
)

func member(name string, t btf.Type, offset uint32) btf.Member {
	return btf.Member{Name: name, Type: t, Offset: btf.Bits(8 * offset)}
}

func structS(size uint32, members ...btf.Member) *btf.Struct {
	return &btf.Struct{Name: "s", Size: size, Members: members}
}

func summary(old, new model.ABI) []string {
	var lines []string
	for _, c := range Compare(&ABI{old}, &ABI{new}) {
		mark := "! "
		if c.Append {
			mark = "+ "
		}
		lines = append(lines, mark+c.Text)
	}
	return lines
}

func TestCompareStructs(t *testing.T) {
	a, b := member("a", int32T, 0), member("b", int32T, 8)
	base := structS(16, a, b) // with a hole at 4, and padding at 12
	rows := func(row *btf.Struct) *btf.Struct {
		return structS(2*row.Size, member("rows", &btf.Array{Type: row, Nelems: 2}, 0))
	}
	tests := []struct {
		name     string
		old, new *btf.Struct
		want     []string
	}{
		{"same", base, base, nil},
		{"a typedef", base, structS(16, member("a", &btf.Typedef{Name: "pid_t", Type: int32T}, 0), b), nil},
		{"appended", base, structS(20, a, b, member("c", int32T, 16)),
			[]string{"+ s.c: int added at offset 16", "+ struct s: size changed from 16 to 20"}},
		{"appended in the padding", base, structS(16, a, b, member("c", int32T, 12)), []string{"+ s.c: int added at offset 12"}},
		{"in a hole", base, structS(16, a, member("c", int32T, 4), b), []string{"! s.c: int inserted at offset 4"}},
		{"moved", base, structS(16, a, member("b", int32T, 4)), []string{"! s.b: moved from offset 8 to 4"}},
		{"unsigned", base, structS(16, a, member("b", uint32T, 8)), []string{"! s.b: changed from int32 to uint32"}},
		{"renamed", base, structS(16, a, member("c", int32T, 8)), []string{"! s.b: removed from offset 8", "! s.c: int inserted at offset 8"}},
		{"only padded", base, structS(24, a, b), []string{"! struct s: size changed from 16 to 24"}},
		{"shrunk", base, structS(12, a, b), []string{"! struct s: size changed from 16 to 12"}},
		{"an element grew", rows(structS(4, a)), rows(structS(12, a, b)), []string{
			"! s.rows: size changed from 8 to 24", "+ s.rows[0].b: int added at offset 8", "! struct s: size changed from 8 to 24"}},
		{"new", nil, base, []string{"+ struct s: added, 16 bytes"}},
		{"gone", base, nil, []string{"! struct s: removed"}},
	}
	holding := func(s *btf.Struct) (m model.ABI) {
		if s != nil {
			m.Structs = []*btf.Struct{s}
		}
		return m
	}
	for _, tt := range tests {
		if diff := cmp.Diff(tt.want, summary(holding(tt.old), holding(tt.new))); diff != "" {
			t.Errorf("%s (-want +got):\n%s", tt.name, diff)
		}
	}
}

func TestCompareConstants(t *testing.T) {
	holding := func(hex bool, values map[string]uint64) model.ABI {
		var h model.Header
		for name, n := range values {
			h.Constants = append(h.Constants, model.Constant{Name: name, Value: model.Value{Bits: n, Hex: hex}})
		}
		return model.ABI{Headers: []model.Header{h}}
	}
	got := summary(
		holding(false, map[string]uint64{"SAME": 1, "GONE": 2, "MOVED": 3, "ELAST": 98, "AF_MAX": 37}),
		holding(true, map[string]uint64{"SAME": 1, "NEW": 2, "MOVED": 4, "ELAST": 99, "AF_MAX": 36}))
	want := []string{"! AF_MAX: changed from 37 to 0x24", "+ ELAST: changed from 98 to 0x63",
		"! GONE: removed, was 2", "! MOVED: changed from 3 to 0x4", "+ NEW: added as 0x2"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestCompareStatedConstants(t *testing.T) {
	headers := func(version uint64, constants ...model.Constant) model.ABI {
		return model.ABI{Facts: model.Facts{Version: version}, Headers: []model.Header{{Constants: constants}}}
	}
	builtin := headers(1001000000)
	builtin.Stated = []model.StatedConstant{
		{Name: "OF_11", Value: model.Value{Bits: 86}, Since: 1100000000},
		{Name: "OF_THE_KERNEL", Value: model.Value{Bits: 1}},
	}
	for name, tt := range map[string]struct {
		other model.ABI
		want  []string
	}{
		"10 need not have it": {headers(1001000000), nil},
		"11 has it":           {headers(1100000000, model.Constant{Name: "OF_11", Value: model.Value{Bits: 86}}), nil},
		"11 lacks it":         {headers(1100000000), []string{"! OF_11: removed, was 86"}},
		"11 has another":      {headers(1100000000, model.Constant{Name: "OF_11", Value: model.Value{Bits: 87}}), []string{"! OF_11: changed from 86 to 87"}},
	} {
		if diff := cmp.Diff(tt.want, summary(builtin, tt.other)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestComparePorts(t *testing.T) {
	got := summary(
		model.ABI{Facts: model.Facts{MajorMask: 1, RouteAlign: 4}, Strides: []model.Stride{{Len: 1, Bytes: 16}}},
		model.ABI{Facts: model.Facts{BigEndian: 1, MajorMask: 2, RouteAlign: 8}, Strides: []model.Stride{{Len: 1, Bytes: 24}}})
	want := []string{"! byte order: changed from little-endian to big-endian",
		"! makedev: major and minor bits changed from 0x1 and 0x0 to 0x2 and 0x0",
		"! RT_ROUNDUP: changed from multiples of 4 to 8",
		"! NEXT_DESCR: for a length of 1, changed from 16 bytes to 24"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

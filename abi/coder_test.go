package abi

import (
	"bytes"
	"errors"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// A record is any of the generated structs.
type record interface {
	Size(Port) int
	Decode(Port, []byte) error
	Encode(Port, []byte) error
}

// These sizes were measured apart from gen, with zig and with gcc.
func TestSizes(t *testing.T) {
	type sizes struct{ lp64, i386, arm int }
	for name, want := range map[string]sizes{
		"kinfo_proc2": {680, 680, 680}, "kinfo_lwp": {128, 128, 128}, "kinfo_file": {120, 120, 120},
		"kinfo_vmentry": {1128, 1128, 1128}, "kinfo_pcb": {640, 640, 640}, "kinfo_drivers": {32, 32, 32},
		"uvmexp_sysctl": {712, 712, 712}, "io_sysctl": {128, 128, 128}, "clockinfo": {20, 20, 20}, "vmtotal": {48, 48, 48},
		"loadavg": {24, 16, 16}, "timespec": {16, 12, 16}, "timeval": {16, 12, 16},
		"if_data": {136, 132, 136}, "evcnt_sysctl": {32, 28, 32},
	} {
		for p, size := range map[Port]int{AMD64: want.lp64, ARM64: want.lp64, SPARC64: want.lp64, I386: want.i386, ARM: want.arm, ARMEB: want.arm} {
			expect(t, name+" on "+p.String(), records[name]().Size(p), size)
		}
	}
	expect(t, "ev_strings", new(EvcntSysctl).StringsOffset(AMD64), 28)
}

func TestStructBytes(t *testing.T) {
	tests := []struct {
		p    Port
		x    record
		want string
	}{
		{I386, &Timespec{Sec: 1, Nsec: -2}, "0100000000000000 feffffff"},
		{ARMEB, &Timespec{Sec: 1, Nsec: -2}, "0000000000000001 fffffffe 00000000"},
		{SPARC64, &Timespec{Sec: 1, Nsec: -2}, "0000000000000001 fffffffffffffffe"},
		{SPARC64, &Loadavg{Ldavg: [3]uint32{1, 2, 3}, Fscale: 2048}, "00000001 00000002 00000003 00000000 0000000000000800"},
		{AMD64, &SockaddrIn{Len: 16, Family: AF_INET, Port: 8080, Addr: [4]byte{127, 0, 0, 1}}, "1002 1f90 7f000001 0000000000000000"},
		{ARMEB, &SockaddrIn{Len: 16, Family: AF_INET, Port: 8080, Addr: [4]byte{127, 0, 0, 1}}, "1002 1f90 7f000001 0000000000000000"},
		{I386, &SockaddrIn6{Port: 1, Flowinfo: 2, Addr: [16]byte{15: 1}, Scope_id: 3}, "0000 0001 00000002 00000000000000000000000000000001 03000000"},
	}
	for _, tt := range tests {
		want, got := unhex(t, strings.ReplaceAll(tt.want, " ", "")), dirty(tt.x.Size(tt.p))
		testkit.Check(t, tt.x.Encode(tt.p, got))
		back := reflect.New(reflect.TypeOf(tt.x).Elem()).Interface().(record)
		testkit.Check(t, back.Decode(tt.p, want))
		if !bytes.Equal(got, want) || !reflect.DeepEqual(back, tt.x) {
			t.Errorf("%+v on %v: encoded as %x, want %x; decoded as %+v", tt.x, tt.p, got, want, back)
		}
	}
}

// checkRoundTrip decodes b, and requires that encoding changes only padding,
// to zeros, and nothing beyond the struct.
func checkRoundTrip(t rapid.TB, name string, p Port, b []byte) {
	x, again := records[name](), records[name]()
	size := x.Size(p)
	if err := x.Decode(p, b); err != nil {
		if size != 0 && len(b) >= size {
			t.Fatalf("%s on %v: %v", name, p, err)
		}
		return
	}
	out := dirty(size + 1)
	if err := errors.Join(x.Encode(p, out), again.Decode(p, out)); err != nil || !reflect.DeepEqual(x, again) {
		t.Fatalf("%s on %v: %+v came back as %+v, %v", name, p, x, again, err)
	}
	for i, c := range out[:size] {
		if c != b[i] && c != 0 {
			t.Fatalf("%s on %v: byte %d changed from %#x to %#x", name, p, i, b[i], c)
		}
	}
	if out[size] != 0xa5 {
		t.Fatalf("%s on %v: wrote past the end", name, p)
	}
}

func TestStructRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// An odd period gives neighbouring fields different values.
		pattern := rapid.SliceOfN(rapid.Byte(), 61, 61).Draw(t, "pattern")
		for name, fresh := range records {
			for _, p := range Ports() {
				checkRoundTrip(t, name, p, bytes.Repeat(pattern, fresh().Size(p)/len(pattern)+1))
			}
		}
	})
}

// Two fields in one place, or one left out of the code method, would still
// round-trip from bytes. So fill each field with a value of its own.
func TestEveryFieldIsCoded(t *testing.T) {
	for name, fresh := range records {
		for _, p := range Ports() {
			x, back := fresh(), fresh()
			if x.Size(p) == 0 {
				continue
			}
			count := 0
			fill(t, reflect.ValueOf(x).Elem(), &count)
			b := dirty(x.Size(p))
			if err := errors.Join(x.Encode(p, b), back.Decode(p, b)); err != nil || !reflect.DeepEqual(x, back) {
				t.Errorf("%s on %v: %+v came back as %+v, %v", name, p, x, back, err)
			}
		}
	}
}

func fill(t *testing.T, v reflect.Value, count *int) {
	*count++
	switch {
	case v.CanInt():
		v.SetInt(-int64(*count%127 + 1))
	case v.CanUint():
		v.SetUint(uint64(*count%255 + 1))
	case v.Kind() == reflect.Array:
		for i := range v.Len() {
			fill(t, v.Index(i), count)
		}
	default:
		for field, value := range v.Fields() {
			if field.Tag.Get("c") == "" {
				t.Errorf("%v.%s has no C name", v.Type(), field.Name)
			}
			fill(t, value, count)
		}
	}
}

// portWith returns a port that has the struct.
func portWith(x record) Port {
	ports := Ports()
	return ports[slices.IndexFunc(ports, func(p Port) bool { return x.Size(p) > 0 })]
}

func TestStructErrors(t *testing.T) {
	for name, fresh := range records {
		x := fresh()
		short := dirty(x.Size(portWith(x)) - 1)
		for _, err := range []error{x.Decode(portWith(x), short), x.Encode(portWith(x), short)} {
			if !errors.Is(err, ErrShort) || !strings.Contains(err.Error(), name) {
				t.Errorf("%s, one byte short: %v", name, err)
			}
		}
		for _, p := range invalidPorts {
			if b := dirty(2000); x.Size(p) != 0 || x.Decode(p, b) == nil || x.Encode(p, b) == nil {
				t.Errorf("%s accepted %v", name, p)
			}
		}
	}
	expect(t, "disklist on arm", errors.Is(new(Disklist).Decode(ARM, dirty(2000)), errors.ErrUnsupported), true)
}

func TestEncodeRefusesWhatDoesNotFit(t *testing.T) {
	for nsec, fits := range map[int64]bool{1<<31 - 1: true, -1 << 31: true, 1 << 31: false, -1<<31 - 1: false} {
		x, b := IfMsghdr{Data: IfData{Lastchange: Timespec{Nsec: nsec}}}, dirty(200)
		testkit.Check(t, x.Encode(AMD64, b))
		if err := x.Encode(I386, b); (err == nil) != fits {
			t.Errorf("%d in a 32-bit long: %v", nsec, err)
		}
	}
}

func TestStructAllocations(t *testing.T) {
	for name, fresh := range records {
		x, b := fresh(), make([]byte, 4000)
		p := portWith(x)
		expectAllocs(t, name, 0, func() {
			testkit.Check(t, x.Decode(p, b))
			testkit.Check(t, x.Encode(p, b))
		})
	}
	expectAllocs(t, "a struct and buffer on the stack", 0, func() {
		var x IfMsghdr
		var b [200]byte
		testkit.Check(t, x.Decode(ARMEB, b[:]))
		testkit.Check(t, x.Encode(ARMEB, b[:]))
	})
}

func FuzzStructs(f *testing.F) {
	names := slices.Sorted(maps.Keys(records))
	for i, name := range names {
		f.Add(uint8(i), uint8(i%portSlots), dirty(records[name]().Size(AMD64)))
	}
	f.Fuzz(func(t *testing.T, which, port uint8, b []byte) {
		checkRoundTrip(t, names[int(which)%len(names)], Port(port), b)
	})
}

func BenchmarkKinfoProc2Decode(b *testing.B) {
	var x KinfoProc2
	buf := dirty(x.Size(AMD64))
	for b.Loop() {
		if err := x.Decode(AMD64, buf); err != nil {
			b.Fatal(err)
		}
	}
}

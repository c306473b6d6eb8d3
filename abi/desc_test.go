package abi

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func encodeDescs(t rapid.TB, p Port, descs ...Desc) []byte {
	var all []byte
	for _, d := range descs {
		b := dirty(d.Size())
		if err := d.Encode(p, b); err != nil {
			t.Fatal(err)
		}
		all = append(all, b...)
	}
	return all
}

func sameDesc(a, b Desc) bool { return a.Num == b.Num && a.Ver == b.Ver && bytes.Equal(a.Text, b.Text) }

func TestDescStrideIsNextDescr(t *testing.T) {
	for _, p := range Ports() {
		if len(nextDescr[p]) < 2*descAlign {
			t.Fatalf("%v: only %d results of the macro", p, len(nextDescr[p]))
		}
		for _, result := range nextDescr[p] {
			d := Desc{Text: dirty(result[0] - 1)}
			expect(t, "Size", d.Size(), result[1])
			stride, err := d.Decode(p, append(encodeDescs(t, p, d), dirty(8)...))
			testkit.Check(t, err)
			expect(t, "stride", stride, result[1])
		}
	}
}

func TestDescBytes(t *testing.T) {
	d := Desc{Num: 1, Ver: 2, Text: []byte("abcd")}
	expect(t, "i386", string(encodeDescs(t, I386, d)), "\x01\x00\x00\x00\x02\x00\x00\x00\x05\x00\x00\x00abcd\x00\x00\x00\x00")
	expect(t, "sparc64", string(encodeDescs(t, SPARC64, d)), "\x00\x00\x00\x01\x00\x00\x00\x02\x00\x00\x00\x05abcd\x00\x00\x00\x00")
	expect(t, "short Encode", errors.Is(d.Encode(I386, dirty(19)), ErrShort), true)
}

func TestDescRefusesCorruptData(t *testing.T) {
	const head = "0100000002000000"
	for name, tt := range map[string]struct {
		hex   string
		short bool
	}{
		"part of a head":                  {head + "0100", true},
		"no text":                         {head + "01000000", true},
		"no padding":                      {head + "0100000000", true},
		"length past the end":             {head + "0500000061626364", true},
		"length that stalls the C macro":  {head + "f4ffffff00000000", true},
		"length that wraps when rounded":  {head + "ffffffff00000000", true},
		"length 0, where the macro leaps": {head + "0000000000000000", false},
		"no NUL":                          {head + "0400000061626364", false},
	} {
		b := append(encodeDescs(t, I386, Desc{Num: 9}), unhex(t, tt.hex)...)
		var errs []error
		for _, err := range Descs(I386, b) {
			errs = append(errs, err)
		}
		if len(errs) != 2 || errs[0] != nil || errs[1] == nil || errors.Is(errs[1], ErrShort) != tt.short {
			t.Errorf("%s: got %v, want a good record and then one error", name, errs)
		}
	}
}

func TestDescsRoundTrip(t *testing.T) {
	for _, p := range Ports() {
		t.Run(p.String(), rapid.MakeCheck(func(t *rapid.T) {
			want := rapid.SliceOf(rapid.Make[Desc]()).Draw(t, "descs")
			var got []Desc
			for d, err := range Descs(p, encodeDescs(t, p, want...)) {
				if err != nil {
					t.Fatal(err)
				}
				got = append(got, d)
			}
			if !slices.EqualFunc(got, want, sameDesc) {
				t.Fatalf("got %v", got)
			}
		}))
	}
}

func TestDescsRestartAfterBreak(t *testing.T) {
	seq := Descs(ARM, encodeDescs(t, ARM, Desc{Num: 1}, Desc{Num: 2}, Desc{Num: 3}))
	var nums []int32
	for range 2 {
		for d := range seq {
			if nums = append(nums, d.Num); d.Num == 2 {
				break
			}
		}
	}
	expect(t, "numbers", [4]int32(nums), [4]int32{1, 2, 1, 2})
}

func TestDescAllocations(t *testing.T) {
	b := encodeDescs(t, ARM, Desc{Text: []byte("one")}, Desc{Text: []byte("two")})
	expectAllocs(t, "Descs and Encode", 0, func() {
		var out [16]byte
		for d, err := range Descs(ARM, b) {
			testkit.Check(t, err)
			testkit.Check(t, d.Encode(ARM, out[:]))
		}
	})
}

func FuzzDescs(f *testing.F) {
	for _, p := range Ports() {
		f.Add(uint8(p), encodeDescs(f, p, Desc{Num: 1}, Desc{Num: 2, Text: []byte("text")}))
	}
	f.Add(uint8(0), dirty(16))
	f.Fuzz(func(t *testing.T, port uint8, b []byte) {
		used := 0
		for d, err := range Descs(Port(port), b) {
			if err != nil {
				return
			}
			var again Desc
			if _, err := again.Decode(Port(port), encodeDescs(t, Port(port), d)); err != nil || !sameDesc(d, again) {
				t.Fatalf("%v came back as %v, %v", d, again, err)
			}
			used += d.Size()
		}
		expect(t, "bytes used", used, len(b))
	})
}

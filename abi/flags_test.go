package abi

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestType(t *testing.T) {
	names := []string{"Type(0)", "node", "int", "string", "quad", "struct", "bool", "Type(7)"}
	sizes := []int{0, 0, 4, 0, 8, 0, 1, 0}
	for i := range names {
		expect(t, "String", Type(i).String(), names[i])
		expect(t, names[i]+" Size", Type(i).Size(), sizes[i])
	}
}

func TestFlagMacros(t *testing.T) {
	f := Flags(0x12345678)
	expect(t, "Vers", f.Vers(), 0x12000000)
	expect(t, "Flags", f.Flags(), 0x345670)
	expect(t, "Type", f.Type(), 8)
	expect(t, "one bit of three", Flags(0x10).Has(CTLFLAG_READWRITE), true)
	expect(t, "another bit", Flags(0x80).Has(CTLFLAG_READWRITE), false)
	expect(t, "MakeFlags", MakeFlags(CTLTYPE_INT, CTLFLAG_READWRITE), 0x01000072)
	expect(t, "MakeFlags from a whole word", MakeFlags(CTLTYPE_INT, 0x02000075), 0x01000072)
}

func TestFlagNames(t *testing.T) {
	tests := []struct {
		f          Flags
		names, str string
	}{
		{0, "", "readonly"},
		{0x01000001, "", "node"},
		{0x01001272, "readwrite permanent hex", "int|readwrite|permanent|hex"},
		{0x00800230, "permanent 0x800030", "permanent|0x800030"},
		{0x02080000, "unsigned", "unsigned|0x2000000"},
	}
	for _, tt := range tests {
		expect(t, "Names", strings.Join(tt.f.Names(), " "), tt.names)
		expect(t, "String", tt.f.String(), tt.str)
	}
}

func TestParseFlagRefuses(t *testing.T) {
	for _, s := range []string{"", "HEX", "int", "70", "0x", "0x+70", "0x71", "0x1000000", "0x100000000"} {
		if f, err := ParseFlag(s); err == nil || !strings.Contains(err.Error(), s) {
			t.Errorf("ParseFlag(%q) = %v, %v; want an error that quotes it", s, f, err)
		}
	}
}

func parseNames(t rapid.TB, names []string) (f Flags) {
	for _, name := range names {
		bits, err := ParseFlag(name)
		if err != nil {
			t.Fatal(err)
		}
		f |= bits
	}
	return f
}

func TestFlagNamesRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := Flags(rapid.Uint32().Draw(t, "word"))
		if got := parseNames(t, f.Names()); got != f.Flags() {
			t.Fatalf("%#x came back as %#x", uint32(f), uint32(got))
		}
	})
}

func FuzzParseFlag(f *testing.F) {
	for _, s := range []string{"readonly", "readwrite", "0x30", "0xffffffff", ""} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		if bits, err := ParseFlag(s); err == nil && parseNames(t, bits.Names()) != bits {
			t.Errorf("%q gave %#x, whose names are %q", s, uint32(bits), bits.Names())
		}
	})
}

package abi

import (
	"encoding/binary"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

var invalidPorts = []Port{0, portSlots, 255}

func TestPorts(t *testing.T) {
	tests := []struct {
		p            Port
		name, goarch string
		order        binary.ByteOrder
		long, align  int
	}{
		{AMD64, "amd64", "amd64", binary.LittleEndian, 8, 8},
		{I386, "i386", "386", binary.LittleEndian, 4, 4},
		{ARM, "arm", "arm", binary.LittleEndian, 4, 8},
		{ARM64, "arm64", "arm64", binary.LittleEndian, 8, 8},
		{SPARC64, "sparc64", "", binary.BigEndian, 8, 8},
		{ARMEB, "armeb", "", binary.BigEndian, 4, 8},
	}
	expect(t, "ports", len(Ports()), len(tests))
	for i, tt := range tests {
		expect(t, "Ports", Ports()[i], tt.p)
		expect(t, tt.name+" ByteOrder", tt.p.ByteOrder(), tt.order)
		expect(t, tt.name+" LongSize", tt.p.LongSize(), tt.long)
		expect(t, tt.name+" Int64Align", tt.p.Int64Align(), tt.align)

		name, err := tt.p.MarshalText()
		testkit.Check(t, err)
		expect(t, "MarshalText", string(name), tt.name)
		var back Port
		testkit.Check(t, back.UnmarshalText(name))
		expect(t, "UnmarshalText", back, tt.p)

		if p, ok := PortOf(tt.goarch); ok != (tt.goarch != "") || ok && p != tt.p {
			t.Errorf("PortOf(%q) = %v, %t", tt.goarch, p, ok)
		}
	}
}

func TestUnknownPort(t *testing.T) {
	for _, name := range []string{"", "vax", "AMD64", "Port(0)"} {
		p := ARM
		if err := p.UnmarshalText([]byte(name)); err == nil || !strings.Contains(err.Error(), "sparc64") || p != ARM {
			t.Errorf("UnmarshalText(%q): port %v, error %v; want no change and the list of ports", name, p, err)
		}
	}
}

func TestInvalidPort(t *testing.T) {
	for _, p := range invalidPorts {
		if p.Valid() || p.BigEndian() || p.LongSize() != 0 || p.Int64Align() != 0 || !strings.HasPrefix(p.String(), "Port(") {
			t.Errorf("%v acts as a valid port", p)
		}
		if _, err := p.MarshalText(); err == nil {
			t.Errorf("%v: MarshalText succeeded", p)
		}
		if _, ok := p.Constant("CTL_KERN"); ok {
			t.Errorf("%v has constants", p)
		}
	}
}

package abi

import (
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
)

// A Port is one of NetBSD's machine architectures. It decides byte order and
// the width and alignment of members. The zero Port is not valid: its methods
// return zero values, and codecs given it return an error.
type Port uint8

type facts struct {
	name, goarch         string
	bigEndian            bool
	longSize, int64Align uint8
}

// Ports returns every valid port.
func Ports() []Port {
	ports := make([]Port, portSlots-1)
	for i := range ports {
		ports[i] = Port(i + 1)
	}
	return ports
}

// ParsePort returns the port whose String is name.
func ParsePort(name string) (Port, error) {
	var known []string
	for _, p := range Ports() {
		if p.String() == name {
			return p, nil
		}
		known = append(known, p.String())
	}
	return 0, fmt.Errorf("unknown port %q (want one of %s)", name, strings.Join(known, ", "))
}

// PortOf returns the port that runs programs built with GOOS=netbsd and this
// GOARCH, if there is one.
func PortOf(goarch string) (Port, bool) {
	for p := range portFacts {
		if goarch != "" && portFacts[p].goarch == goarch {
			return Port(p), true
		}
	}
	return 0, false
}

// Valid reports whether p is one of [Ports].
func (p Port) Valid() bool { return p != 0 && p < portSlots }

// index is p's place in a table by port, where entry 0 is all zeros.
func (p Port) index() Port {
	if p >= portSlots {
		return 0
	}
	return p
}

// String returns the port's name, such as "amd64" or "i386".
func (p Port) String() string {
	if !p.Valid() {
		return "Port(" + strconv.Itoa(int(p)) + ")"
	}
	return portFacts[p].name
}

// MarshalText returns the name of a valid port.
func (p Port) MarshalText() ([]byte, error) {
	if !p.Valid() {
		return nil, errPort(p)
	}
	return []byte(p.String()), nil
}

// UnmarshalText sets p as by [ParsePort].
func (p *Port) UnmarshalText(text []byte) error {
	parsed, err := ParsePort(string(text))
	if err == nil {
		*p = parsed
	}
	return err
}

// BigEndian reports whether the port stores the most significant byte first.
func (p Port) BigEndian() bool { return portFacts[p.index()].bigEndian }

// ByteOrder returns the port's byte order; little-endian if p is not valid.
func (p Port) ByteOrder() binary.ByteOrder {
	if p.BigEndian() {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

// LongSize returns the size in bytes of a C long, a size_t and a pointer.
func (p Port) LongSize() int { return int(portFacts[p.index()].longSize) }

// Int64Align returns the alignment in bytes of a 64-bit member of a struct.
func (p Port) Int64Align() int { return int(portFacts[p.index()].int64Align) }

package abi

import (
	"fmt"
	"strconv"
	"strings"
)

// A Type is the kind of a node: one of the CTLTYPE constants.
type Type uint8

// String returns the lower-case name, such as "int" for CTLTYPE_INT.
func (t Type) String() string {
	for _, n := range &typeNames {
		if n.value == t {
			return n.name
		}
	}
	return "Type(" + strconv.Itoa(int(t)) + ")"
}

// Size returns the size in bytes of an int, quad or bool, and 0 for the types
// that have no fixed size.
func (t Type) Size() int {
	switch t {
	case CTLTYPE_INT:
		return sizeofInt
	case CTLTYPE_QUAD:
		return sizeofQuad
	case CTLTYPE_BOOL:
		return sizeofBool
	}
	return 0
}

// Flags is a node's whole flags word: its [Type], its CTLFLAG bits and the API
// version.
type Flags uint32

// MakeFlags returns the word for a node of type t with flags f, in the current
// API version.
func MakeFlags(t Type, f Flags) Flags {
	return SYSCTL_VERSION | f.Flags() | Flags(t)&SYSCTL_TYPEMASK
}

// Vers returns the API version, as the macro SYSCTL_VERS does.
func (f Flags) Vers() Flags { return f & SYSCTL_VERS_MASK }

// Type returns the type, as the macro SYSCTL_TYPE does.
func (f Flags) Type() Type { return Type(f & SYSCTL_TYPEMASK) }

// Flags returns the CTLFLAG bits, as the macro SYSCTL_FLAGS does.
func (f Flags) Flags() Flags { return f & SYSCTL_FLAGMASK }

// Has reports whether f has any bit of mask. So Has(CTLFLAG_READWRITE) is the
// kernel's test for a writable node, and Has(CTLFLAG_READONLY) is never true.
func (f Flags) Has(mask Flags) bool { return f&mask != 0 }

// Names returns the lower-case names of the CTLFLAG bits, in ascending order:
// "readwrite" (only for all its bits), "permanent" and so on. Bits without a
// name follow as one hexadecimal number. The type and version are left out.
func (f Flags) Names() []string {
	var names []string
	rest := f.Flags()
	for _, n := range &flagNames {
		if n.value != 0 && rest&n.value == n.value {
			names = append(names, n.name)
			rest &^= n.value
		}
	}
	if rest != 0 {
		names = append(names, rest.hex())
	}
	return names
}

func (f Flags) hex() string { return "0x" + strconv.FormatUint(uint64(f), 16) }

// ParseFlag returns the bits for one string of [Flags.Names], or none for
// "readonly".
func ParseFlag(s string) (Flags, error) {
	for _, n := range &flagNames {
		if n.name == s {
			return n.value, nil
		}
	}
	digits, hex := strings.CutPrefix(s, "0x")
	bits, err := strconv.ParseUint(digits, 16, 32)
	if !hex || err != nil {
		return 0, fmt.Errorf("unknown flag %q", s)
	}
	if f := Flags(bits); f == f.Flags() {
		return f, nil
	}
	return 0, fmt.Errorf("flag %s has bits outside %#x", s, SYSCTL_FLAGMASK)
}

// String returns the type, if any, and the names of the flags, joined by "|":
// "int|readwrite|permanent". An unknown API version follows in hexadecimal. A
// word with none of these is "readonly".
func (f Flags) String() string {
	var parts []string
	if f.Type() != 0 {
		parts = append(parts, f.Type().String())
	}
	parts = append(parts, f.Names()...)
	if v := f.Vers(); v != SYSCTL_VERS_0 && v != SYSCTL_VERSION {
		parts = append(parts, v.hex())
	}
	if parts == nil {
		return "readonly"
	}
	return strings.Join(parts, "|")
}

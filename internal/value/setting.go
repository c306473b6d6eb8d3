package value

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// Settable tells whether sysctl(8) can write a node of this dotted name and
// type from text, if the kernel lets it.
func Settable(name string, t abi.Type) bool {
	if t == abi.CTLTYPE_NODE {
		return false
	}
	if form := FormOf(name, t); form != nil {
		return form == Limit || form == Mode || form == Ports
	}
	return (t == abi.CTLTYPE_STRING || t.Size() != 0) && Tool(name) == ""
}

// Setting returns a value as it stands after "=" in an assignment. That is how
// it prints, but for a string in hex and the letters after a mode.
func Setting(port abi.Port, name string, flags abi.Flags, b []byte) string {
	if flags.Type() == abi.CTLTYPE_STRING {
		return scalar.Text(b)
	}
	text, _, _ := strings.Cut(Format(port, name, flags, b), " ")
	return text
}

// ParseSetting returns the bytes that an assignment sends to a [Settable] node.
// Only a [Mode] needs the old bytes, since "g+r" is relative to them. The
// errors are in sysctl(8)'s words.
func ParseSetting(port abi.Port, name string, rec *abi.Node, text string, old []byte) ([]byte, error) {
	t := rec.Flags.Type()
	switch FormOf(name, t) {
	case Mode:
		mode, ok := Chmod(uint32(scalar.Bits(port, abi.CTLTYPE_INT, old)), text)
		if !ok {
			return nil, fmt.Errorf("'%s' is an invalid mode", text)
		}
		return scalar.Encode(port, abi.CTLTYPE_INT, uint64(mode)), nil
	case Limit:
		b, err := parseLimit(port, text)
		if err != nil {
			return nil, fmt.Errorf("'%s' is not a valid limit", text)
		}
		return b, nil
	case Ports:
		return parsePorts(port, text)
	}
	if t == abi.CTLTYPE_STRING {
		return parseString(rec.Size, text)
	}
	b, err := ParseNumber(port, t, text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", text, err)
	}
	return b, nil
}

func parseString(size uint64, text string) ([]byte, error) {
	switch {
	case size != 0 && uint64(len(text)) >= size:
		return nil, fmt.Errorf("%s: string too long", text)
	case strings.Contains(text, "\x00"):
		return nil, errors.New("a string cannot hold a NUL byte")
	}
	return append([]byte(text), 0), nil
}

// ParseNumber returns the bytes that sysctl(8) sends to an int, a quad or a bool.
func ParseNumber(port abi.Port, t abi.Type, text string) ([]byte, error) {
	bits, err := scalar.Integer(text)
	switch upper := bits >> 32; {
	case err != nil:
		return nil, err
	case t == abi.CTLTYPE_INT && upper != 0 && upper != math.MaxUint32:
		return nil, abi.ERANGE
	case t == abi.CTLTYPE_BOOL:
		bits = min(bits, 1)
	}
	return scalar.Encode(port, t, bits), nil
}

package value

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// rowSize is the bytes in a row of a dump, and in the start of a struct under -x.
const rowSize = 16

// Plain returns a value as it prints by default. A struct has no such text, and
// prints as by [Hex].
func Plain(port abi.Port, flags abi.Flags, b []byte) string {
	t := flags.Type()
	switch bits := scalar.Bits(port, t, b); {
	case t == abi.CTLTYPE_STRING && flags.Has(abi.CTLFLAG_HEX):
		var text strings.Builder
		for _, c := range []byte(scalar.Text(b)) {
			fmt.Fprintf(&text, `\x%02x`, c)
		}
		return text.String()
	case t == abi.CTLTYPE_STRING:
		return scalar.Text(b)
	case t.Size() == 0:
		return Hex(port, t, b)
	case flags.Has(abi.CTLFLAG_HEX) && bits != 0:
		return fmt.Sprintf("%#x", bits)
	}
	return Decimal(port, flags, b)
}

// Decimal returns an int, a quad or a bool in decimal. A quad is always unsigned.
func Decimal(port abi.Port, flags abi.Flags, b []byte) string {
	bits := scalar.Bits(port, flags.Type(), b)
	if flags.Type() == abi.CTLTYPE_INT && !flags.Has(abi.CTLFLAG_UNSIGNED) {
		return strconv.Itoa(int(int32(bits)))
	}
	return strconv.FormatUint(bits, 10)
}

// Hex returns a value as it prints under -x.
func Hex(port abi.Port, t abi.Type, b []byte) string {
	switch {
	case t.Size() != 0:
		return fmt.Sprintf("0x%0*x", 2*t.Size(), scalar.Bits(port, t, b))
	case t == abi.CTLTYPE_STRING, len(b) <= rowSize:
		return hex.EncodeToString(b)
	}
	return fmt.Sprintf("%x...(%d more bytes)", b[:rowSize], len(b)-rowSize)
}

// Rows returns the lines that -xx prints.
func Rows(b []byte) string {
	var text strings.Builder
	offset := 0
	for row := range slices.Chunk(b, rowSize) {
		shown := bytes.Clone(row)
		for i, c := range shown {
			if c < ' ' || c > '~' {
				shown[i] = '.'
			}
		}
		fmt.Fprintf(&text, "%07x  %-*s  | %-*s |\n", offset, 3*rowSize-1, fmt.Sprintf("% x", row), rowSize, shown)
		offset += rowSize
	}
	fmt.Fprintf(&text, "%07d bytes\n", len(b))
	return text.String()
}

// Quoted returns a text that has to stay on one line of a report: as it is, or
// in Go's quotes if it is empty or has blanks at an end, quotes or unprintable
// characters. No two texts give the same result.
func Quoted(text string) string {
	unclear := func(r rune) bool { return !strconv.IsPrint(r) || r == '\ufffd' || r == '"' }
	if text == "" || text != strings.TrimSpace(text) || strings.ContainsFunc(text, unclear) {
		return strconv.Quote(text)
	}
	return text
}

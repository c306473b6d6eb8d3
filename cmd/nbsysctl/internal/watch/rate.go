package watch

import (
	"math"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/delta"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A growth says what has become of a counter.
type growth struct {
	by             uint64
	wrapped, reset bool // after a reset, nobody knows by how much it has grown
}

// growthOf returns false for a change that is not a counter's.
func growthOf(port abi.Port, t abi.Type, line delta.Line) (growth, bool) {
	bits := special.CounterBits(port, withoutRows(line.Name), t)
	old, oldOK := parseBits(line.Old.Text)
	new, newOK := parseBits(line.New.Text)
	if bits == 0 || line.Kind != delta.Changed || !oldOK || !newOK {
		return growth{}, false
	}
	if strings.HasPrefix(line.Old.Text, "-") || strings.HasPrefix(line.New.Text, "-") {
		bits = min(bits, 32) // the kernel keeps it in an int, however wide the field is
	}
	mask := uint64(math.MaxUint64) >> (64 - bits)
	by := (new - old) & mask
	switch {
	case new&mask >= old&mask:
		return growth{by: by}, true
	case by <= mask/4: // from near the top to near the bottom
		return growth{by: by, wrapped: true}, true
	}
	return growth{reset: true}, true
}

// withoutRows drops all from a name's first "[" to its last "]".
func withoutRows(name string) string {
	before, _, hasRow := strings.Cut(name, "[")
	if !hasRow {
		return name
	}
	return before + name[strings.LastIndexByte(name, ']')+1:]
}

// parseBits reads a number of 64 bits, with a sign or without.
func parseBits(text string) (uint64, bool) {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return uint64(n), true
	}
	n, err := strconv.ParseUint(text, 10, 64)
	return n, err == nil
}

// formatRate keeps three digits, and all those before the point.
func formatRate(rate float64) string {
	if rate >= 100 {
		return strconv.FormatFloat(rate, 'f', 0, 64)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(rate, 'g', 3, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

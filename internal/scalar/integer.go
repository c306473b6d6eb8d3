package scalar

import (
	"errors"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
)

// ErrNotNumber means that a text is not wholly a C integer.
var ErrNotNumber = errors.New("not a number")

// Integer reads a C integer as 64 bits: leading blanks, a sign, and decimal, hex
// or octal digits. A negative one wraps, and one beyond 64 bits is abi.ERANGE.
func Integer(text string) (uint64, error) {
	digits, negative := strings.CutPrefix(strings.TrimLeft(text, " \t\n\v\f\r"), "-")
	if !negative {
		digits = strings.TrimPrefix(digits, "+")
	}
	base := 10
	if len(digits) > 1 && digits[0] == '0' {
		if base = 8; digits[1] == 'x' || digits[1] == 'X' {
			base, digits = 16, digits[2:]
		}
	}
	n, err := strconv.ParseUint(digits, base, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return 0, abi.ERANGE
	case err != nil:
		return 0, ErrNotNumber
	case negative:
		return -n, nil
	}
	return n, nil
}

// IntegerIn reads a C integer, and tells whether it is one from low to high.
func IntegerIn(text string, low, high int64) (int64, bool) {
	bits, err := Integer(text)
	n := int64(bits)
	wrapped := n != 0 && (n < 0) != strings.Contains(text, "-")
	return n, err == nil && !wrapped && low <= n && n <= high
}

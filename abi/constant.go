package abi

import (
	"slices"
	"strings"
)

type constant struct {
	name  string
	value int64
}

// Constant returns the value on p of the constant with this C name. It knows
// every constant of this package, and those that differ between ports and so
// cannot be Go constants: CTLTYPE_LONG and machdep's CPU_* numbers. An unsigned
// value above the range of int64, such as NODEV, wraps.
//
// The table is linked only into programs that call Constant.
func (p Port) Constant(name string) (int64, bool) {
	if !p.Valid() {
		return 0, false
	}
	for _, table := range [...][]constant{portConstants[p], commonConstants[:]} {
		i, ok := slices.BinarySearchFunc(table, name, func(c constant, name string) int { return strings.Compare(c.name, name) })
		if ok {
			return table[i].value, true
		}
	}
	return 0, false
}

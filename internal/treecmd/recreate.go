package treecmd

import (
	"fmt"
	"maps"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
)

// Creatable tells whether a Create could have made the node of a record, value
// and all: no code and no variable of the kernel's is behind it.
func Creatable(rec abi.Node) bool {
	t := rec.Flags.Type()
	holdsItsValue := t == abi.CTLTYPE_NODE || rec.Flags.Has(abi.CTLFLAG_OWNDATA|abi.CTLFLAG_IMMEDIATE)
	return holdsItsValue && t != abi.CTLTYPE_STRUCT && rec.Func == 0 &&
		!rec.Flags.Has(abi.CTLFLAG_PERMANENT|abi.CTLFLAG_UNSIGNED|abi.CTLFLAG_ALIAS|abi.CTLFLAG_ANYNUMBER)
}

// Creating returns the command that makes a node like a record's, which holds zeros.
func Creating(name string, rec abi.Node) string {
	t := rec.Flags.Type()
	text := fmt.Sprintf("//create=%s,type=%v", name, t)
	if t == abi.CTLTYPE_STRING || t == abi.CTLTYPE_STRUCT {
		text += fmt.Sprintf(",size=%d", rec.Size)
	}
	if rec.Num >= 0 && rec.Num <= abi.CREATE_BASE {
		text += fmt.Sprintf(",n=%d", rec.Num)
	}
	if rec.Flags.Has(abi.CTLFLAG_READWRITE) {
		text += ",flags=w"
	} else {
		text += ",flags=r"
	}
	for _, letter := range slices.Sorted(maps.Keys(flagLetters)) {
		if rec.Flags.Has(flagLetters[letter]) {
			text += string(letter)
		}
	}
	return text
}

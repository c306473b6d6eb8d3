package sysctl8

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
)

// listedFlags are those that -M knows by name, beside READONLY and READWRITE.
const listedFlags = abi.CTLFLAG_ANYWRITE | abi.CTLFLAG_PRIVATE | abi.CTLFLAG_PERMANENT | abi.CTLFLAG_OWNDATA |
	abi.CTLFLAG_IMMEDIATE | abi.CTLFLAG_HEX | abi.CTLFLAG_ROOT | abi.CTLFLAG_ANYNUMBER | abi.CTLFLAG_HIDDEN | abi.CTLFLAG_ALIAS

// metadata prints the line of -M.
func (p *printer) metadata(n *node) {
	numbers := make([]string, len(n.MIB))
	for i, num := range n.MIB {
		numbers[i] = strconv.Itoa(int(num))
	}
	line, rec := strings.Join(numbers, "."), &n.Record
	if p.opts.NoNames == 0 {
		line = n.label + " (" + line + ")"
	}
	line += ": CTLTYPE_" + strings.ToUpper(n.typ().String())
	switch {
	case n.isLeaf():
	case n.isAlias():
		line += fmt.Sprintf(", alias %d", rec.Alias)
	default:
		line += fmt.Sprintf(", children %d/%d", rec.CLen, rec.CSize)
	}
	line += fmt.Sprintf(", size %d, flags 0x%x<%s>", rec.Size, uint32(rec.Flags.Flags()), flagList(rec.Flags))
	if rec.Func != 0 {
		line += fmt.Sprintf(", func=%#x", rec.Func)
	}
	fmt.Fprintf(p.out, "%s, ver=%d\n", line, rec.Ver)
}

func flagList(flags abi.Flags) string {
	list := "READONLY"
	if flags.Has(abi.CTLFLAG_READWRITE) {
		list = "READWRITE"
	}
	for _, name := range (flags & listedFlags).Names() {
		list += "," + strings.ToUpper(name)
	}
	if rest := flags.Flags() &^ (listedFlags | abi.CTLFLAG_READWRITE); rest != 0 {
		list += fmt.Sprintf(",%x", uint32(rest))
	}
	return list
}

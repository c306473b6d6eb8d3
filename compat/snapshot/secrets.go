package snapshot

import (
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/table"
)

// secretValue tells whether a node's plain value is secret although it is not PRIVATE.
func secretValue(name string) bool {
	t := table.Lookup(name)
	return t.Secret(0) && !t.TakesArgs()
}

// redact empties an image's secret and private nodes, and returns their names.
// The image lists each subtree in one piece, parent first.
func redact(img *compat.Image) (names []string) {
	private := "" // the prefix of a PRIVATE parent's descendants
	for i := range img.Nodes {
		e := &img.Nodes[i]
		if !strings.HasPrefix(e.Name, private) {
			private = ""
		}
		if private == "" && e.Flags.Has(abi.CTLFLAG_PRIVATE) {
			private = e.Name + "."
		}
		holds := e.Errno == 0 && (e.Type != abi.CTLTYPE_NODE || e.Handler)
		if (holds || e.Rows != nil) && (private != "" || secretValue(e.Name)) {
			delete(img.Symbols, unsharedSymbol(img, e))
			e.Value, e.Symbol, e.Rows = compat.Value{}, "", nil
			names = append(names, e.Name)
		} else if t := table.Lookup(e.Name); e.Rows != nil && t.Secret(0) {
			e.Rows = slices.DeleteFunc(e.Rows, func(row compat.Row) bool { return t.Secret(row.Kind) })
			names = append(names, e.Name)
		}
	}
	return names
}

// unsharedSymbol returns a node's symbol if no other node names it, or "".
func unsharedSymbol(img *compat.Image, e *compat.Entry) string {
	for i := 0; e.Symbol != "" && i < len(img.Nodes); i++ {
		if other := &img.Nodes[i]; other != e && other.Symbol == e.Symbol {
			return ""
		}
	}
	return e.Symbol
}

// Package serve answers requests to the kernel's tables from rows, as their
// handlers do, one table to a file. The emulator keeps a table's rows in a [Set],
// and passes it each [Call].
package serve

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A Row is one row of a table.
type Row = rows.Row

// A handler is the code that one table needs.
type handler struct {
	// serve answers a request, and returns *oldlenp.
	serve func(c Call) (int, error)

	// unset names the addresses that the kernel does not fill in for a row, and
	// so does not hash either.
	unset func(port abi.Port, data []byte) []string

	// shown is the fact, 0 or 1, that the reply to a plain read shows.
	shown *Fact
}

// handlers has every table's. Each file enters its own.
var handlers = map[*special.Node]handler{}

package serve

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() { handlers[special.Interrupts] = handler{serve: serveInterrupts} }

// Kernel quirk: a read leaves the length as it was, however much it wrote.
func serveInterrupts(c Call) (int, error) {
	data := c.set.Rows[0].Data
	switch {
	case c.Old == nil:
		return len(data), nil
	case len(c.Old) < len(data):
		return c.refuse(abi.ENOMEM)
	}
	copy(c.Old, data)
	return c.Len, nil
}

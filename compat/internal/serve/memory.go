package serve

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() { handlers[special.Memory] = handler{serve: serveMemory} }

// Kernel quirk: the record is cut to the length passed in, even in a probe.
func serveMemory(c Call) (int, error) {
	switch {
	case len(c.Args) > 0:
		return c.refuse(abi.EINVAL)
	case len(c.New) > 0:
		return c.refuse(abi.EPERM)
	}
	data := c.set.Rows[0].Data
	return c.reply(data[:min(max(c.Len, 0), len(data))])
}

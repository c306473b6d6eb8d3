package serve

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() {
	handlers[special.CPUIDs] = handler{serve: serveCPUs}
	handlers[special.CPUTimes] = handler{serve: serveCPUTimes}
}

// serveCPUs answers with the rows of all CPUs, or of the one in the argument.
func serveCPUs(c Call) (int, error) {
	cpus := c.set.Rows
	switch {
	case len(c.Args) > 1:
		return c.refuse(abi.EINVAL)
	case len(c.Args) == 0:
	case c.Args[0] < 0 || int(c.Args[0]) >= len(cpus):
		return c.refuse(abi.ENOENT)
	default:
		cpus = cpus[c.Args[0]:][:1]
	}
	if len(c.New) > 0 {
		return c.refuse(abi.EPERM)
	}
	n := 0
	for _, row := range cpus {
		copy(c.Old[min(n, len(c.Old)):], row.Data)
		n += len(row.Data)
	}
	return n, nil
}

// Kernel quirk: a probe, or a buffer of exactly one set, gets the sum, and any
// other buffer a set for each CPU.
func serveCPUTimes(c Call) (int, error) {
	size := c.set.Node.Layout.RowSize(c.Port)
	if len(c.Args) > 0 || len(c.New) > 0 || c.Old != nil && len(c.Old) != size {
		return serveCPUs(c)
	}
	order := c.Port.ByteOrder()
	for at := 0; at < len(c.Old); at += 8 {
		var sum uint64
		for _, row := range c.set.Rows {
			sum += order.Uint64(row.Data[at:])
		}
		order.PutUint64(c.Old[at:], sum)
	}
	return size, nil
}

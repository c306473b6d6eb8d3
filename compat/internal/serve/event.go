package serve

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() { handlers[special.Events] = handler{serve: serveEvents} }

// eventSlack is the bytes that a probe adds.
const eventSlack = 1024

func serveEvents(c Call) (int, error) {
	if len(c.Args) != 2 {
		return c.refuse(abi.EINVAL)
	}
	typ, filter := c.Args[0], c.Args[1]
	if typ < abi.EVCNT_TYPE_ANY || typ > abi.EVCNT_TYPE_TRAP || filter != abi.KERN_EVCNT_COUNT_ANY && filter != abi.KERN_EVCNT_COUNT_NONZERO {
		return c.refuse(abi.EINVAL)
	}
	copied, needed := 0, 0
	for _, row := range c.set.Rows {
		rec := record.Decode[abi.EvcntSysctl](c.Port, row.Data)
		if typ != abi.EVCNT_TYPE_ANY && typ != int32(rec.Type) || filter == abi.KERN_EVCNT_COUNT_NONZERO && rec.Count == 0 {
			continue
		}
		afterGap, fits := copied < needed, copied+len(row.Data) <= len(c.Old)
		needed += len(row.Data)
		switch {
		case fits && afterGap:
			// Kernel quirk: a row that fits after one that did not is a fault.
			return needed, abi.EFAULT
		case fits:
			// The padding after the strings stays untouched.
			end := rec.StringsOffset(c.Port) + int(rec.Grouplen) + int(rec.Namelen) + len("\x00\x00")
			copy(c.Old[copied:], row.Data[:min(end, len(row.Data))])
			copied = needed
		}
	}
	if c.Old == nil {
		needed += eventSlack
	}
	return needed, nil
}

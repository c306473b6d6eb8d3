package serve

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() { handlers[special.Hashes] = handler{serve: serveHashes} }

// The kernel writes past a short buffer before it says ENOMEM. We stop at its end.
func serveHashes(c Call) (int, error) {
	if c.Old == nil {
		return len(c.set.Rows) * int(c.recordSize()), nil
	}
	var op int32
	if len(c.Args) > 0 {
		op = c.Args[0]
	}
	if op == abi.CTL_QUERY && c.New == nil {
		return c.refuse(abi.EINVAL)
	}
	var reply []byte
	for _, row := range c.set.Rows {
		rec := record.Decode[abi.HashstatSysctl](c.Port, row.Data)
		if op == abi.CTL_QUERY && scalar.Text(rec.Name[:]) != scalar.Text(c.New) {
			continue
		}
		if op == abi.CTL_DESCRIBE {
			rec = abi.HashstatSysctl{Name: rec.Name, Desc: rec.Desc}
		}
		reply, _ = record.Append(c.Port, reply, &rec) // what was decoded fits
	}
	if op == abi.CTL_QUERY && reply == nil {
		return 0, abi.ENOENT
	}
	return c.reply(reply)
}

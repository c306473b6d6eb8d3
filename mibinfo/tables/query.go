package tables

import (
	"math"

	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/internal/private"
)

// everyRecord is the count that we ask for. Some tables stop at a smaller one
// and still report the length of the whole.
const everyRecord = math.MaxInt32

// A query is a request for one whole reply.
type query struct {
	// mib is the node's numbers, which the headers fix, and the arguments. With
	// byName it is the arguments alone.
	mib    []int32
	byName bool

	// room is the first buffer's size, and limit, if not 0, the largest that the kernel takes.
	room, limit int

	// long says that the table can be of any length, so the client remembers its
	// last one and adds that to room. Reading it again is then one call.
	long bool

	// gapless says that the kernel writes every byte that it counts.
	gapless bool

	// cutAt, if not 0, says that the kernel cuts the reply without an error, and
	// may then leave fewer than this many bytes of the buffer unused.
	cutAt int
}

// read passes the whole reply to use, which must not keep it.
func (q query) read(c *mibinfo.Client, name string, use func([]byte) error) (err error) {
	part := private.Of(c)
	source, whole := part.ByMIB, record.Query{Size: q.room, Max: q.limit, Spare: q.cutAt, Gapless: q.gapless}
	if q.byName {
		source = part.ByName(name)
	}
	if q.long {
		last := part.LastSize(name)
		whole.Size += last + last/8
	}
	refused := whole.Read(source, q.mib, nil, func(b []byte) error {
		if q.long {
			part.SetLastSize(name, len(b))
		}
		err = use(b)
		return nil
	})
	if refused != nil {
		return refusal(name, refused)
	}
	return err
}

// pageSize returns hw.pagesize, which never changes while a kernel runs.
func pageSize(c *mibinfo.Client) (uint64, error) {
	known := &private.Of(c).PageSize
	if size := known.Load(); size != 0 {
		return size, nil
	}
	size, err := c.Uint("hw.pagesize")
	known.Store(size)
	return size, err
}

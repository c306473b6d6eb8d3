package tables

import (
	"math"

	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/special"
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

	// node is the node's facts, if its name is not the way to them.
	node *special.Node

	// size, if not 0, is the first buffer's, and limit the largest to offer. Without
	// them the node's facts decide.
	size, limit int

	// long says that the table can be of any length, so the client remembers its
	// last one. Reading it again is then one call.
	long bool
}

// read passes the whole reply to use, which must not keep it.
func (q query) read(c *mibinfo.Client, name string, use func([]byte) error) (err error) {
	part := private.Of(c)
	source, whole := part.ByMIB, record.Query{Port: c.Port(), Node: q.node, Size: q.size, Max: q.limit}
	if q.node == nil {
		whole.Node = special.Named(name)
	}
	if q.byName {
		source = part.ByName(name)
	}
	if q.long {
		whole.Last = part.LastSize(name)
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

// releaseOf returns the kernel's release, or the oldest if it does not tell.
func releaseOf(c *mibinfo.Client) *release.Release {
	revision, _ := c.Int("kern.osrevision")
	return release.ForRevision(revision)
}

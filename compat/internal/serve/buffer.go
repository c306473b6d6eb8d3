package serve

import (
	"cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func init() { handlers[special.Buffers] = handler{serve: serveBuffers} }

// BufferSlack is the bytes that a probe adds, or 0 where it adds elements.
var BufferSlack = &Fact{"buffer_slack", func(r *release.Release, _ abi.Port) int64 { return r.BufferSlack }}

func serveBuffers(c Call) (int, error) {
	if len(c.Args) != 4 || c.Args[0] != abi.KERN_BUF_ALL || c.Args[1] != abi.KERN_BUF_ALL || c.Args[2] == 0 || c.Args[3] < 0 {
		return c.refuse(abi.EINVAL)
	}
	a := array{size: int64(uint32(c.Args[2])), count: int64(c.Args[3])}
	return c.list(c.set.Rows, a, cmp.Or(c.fact(BufferSlack), abi.KERN_BUFSLOP*a.size))
}

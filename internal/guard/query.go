package guard

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

// ErrVersionedQuery is the reason for refusing a QUERY with a version.
var ErrVersionedQuery = refuse("a QUERY with a version can fail an assertion in a DIAGNOSTIC kernel")

// queryVersion checks a QUERY's version as the kernel would, and sends it without.
//
// The kernel takes the node's version or the root's. It never tells the root's,
// so the highest at the top level stands for that. They differ only just after a
// destroy there, when no caller can have learnt the root's either.
func (g *Kernel) queryVersion(r abi.Request, rec abi.Node) (int, error) {
	version := rec.Ver
	rec.Ver = 0
	r.New = encode(g.Port(), rec)
	if _, err := g.Kernel.Sysctl(abi.Request{MIB: r.MIB, New: r.New}); err != nil {
		return r.Capacity(), err // it comes before the check of the version
	}
	if node, ok := g.stat(r.MIB[:len(r.MIB)-1]); ok && node.Ver == version {
		return g.Kernel.Sysctl(r)
	}
	top, err := record.Children(g.Kernel, nil, record.MaxReply)
	var newest uint32
	for _, node := range top {
		newest = max(newest, node.Ver)
	}
	if err == nil && version != newest {
		err = abi.EINVAL
	}
	if err != nil {
		return r.Capacity(), err
	}
	return g.Kernel.Sysctl(r)
}

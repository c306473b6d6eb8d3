package mibinfo

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
)

const (
	// maxDescription is room for the longest description record.
	maxDescription = 1040
	// fewChildren is how many records a CTL_QUERY returns faster than a
	// CTL_DESCRIBE returns one, for which the kernel allocates.
	fewChildren = 6
)

// An identity tells a node from any that replaces it: every create gives a new
// version. One without a MIB matches nothing.
type identity struct {
	request [abi.SizeofNode]byte
	mib     [abi.CTL_MAXNAME]int32 // the parent's, and the operation that reports the version
	depth   int                    // how much of mib is used

	num   int32
	ver   uint32
	index int // among its siblings
}

// identify adds the identity of one of t's children, if that can be replaced.
func (t *target) identify(client *Client, c *child) {
	if permanent(&c.Node) {
		return
	}
	t.identities = append(t.identities, identity{request: client.query, num: c.Num, ver: c.Ver, index: c.index})
	id := &t.identities[len(t.identities)-1]
	op := int32(abi.CTL_QUERY)
	// CTL_DESCRIBE hides PRIVATE nodes from root, and handlers may refuse it.
	describable := !c.Flags.Has(abi.CTLFLAG_PRIVATE) && t.node.Func == 0
	if describable && max(int(t.node.CLen), c.index) > fewChildren {
		op = abi.CTL_DESCRIBE
		_ = encodeRequest(client.port, &id.request, c.Num) // the port has decoded c, so it is valid
	}
	id.depth = len(append(append(id.mib[:0], t.mib...), op))
}

// unchanged asks the kernel whether the target's name still means the same node.
// If it says no, the node may still be there: only resolving the name tells.
func (c *Client) unchanged(t *target) bool {
	for i := range t.identities {
		if !c.finds(&t.identities[i]) {
			return false
		}
	}
	return true
}

// finds tells whether the kernel reports the node's number and version. A
// CTL_QUERY asks for as many records as it takes to reach the node's old place.
func (c *Client) finds(id *identity) bool {
	if id.depth == 0 {
		return false
	}
	mib, at, size := id.mib[:id.depth], 0, maxDescription
	query := mib[id.depth-1] == abi.CTL_QUERY
	if query {
		at = id.index * abi.SizeofNode
		size = at + abi.SizeofNode
	}
	b := record.NewBuffer()
	defer b.Release()
	reply, err := b.Sized(size)
	if err != nil {
		return false
	}
	clear(reply[at:][:abi.SizeofNode]) // an earlier reply must not pass for this one
	_, err = c.sourceOf(mib).Sysctl(b.Request(mib, reply, id.request[:]))
	if query {
		num, ver, _ := abi.NodeHead(c.port, reply[at:])
		return (err == nil || err == abi.ENOMEM) && num == id.num && ver == id.ver
	}
	num, ver, _ := abi.DescHead(c.port, reply)
	return err == nil && num == id.num && ver == id.ver
}

package mibinfo

import (
	"errors"

	"github.com/nbsysctl/nbsysctl/abi"
)

// maxDescription is room for the longest description record.
const maxDescription = 1040

// An identity tells a node from any that replaces it: every create gives a new
// version. The zero identity matches nothing.
type identity struct {
	request [abi.SizeofNode]byte
	mib     [abi.CTL_MAXNAME]int32 // the parent's, and the operation that reports the version
	depth   int                    // how much of mib is used

	name  string
	num   int32
	ver   uint32
	index int // among its siblings
}

// identify adds the identity of one of t's children, if that can be replaced.
func (t *target) identify(port abi.Port, c *child) {
	if permanent(&c.Node) {
		return
	}
	t.identities = append(t.identities, identity{name: c.Name, num: c.Num, ver: c.Ver, index: c.index})
	id := &t.identities[len(t.identities)-1]
	op := int32(abi.CTL_DESCRIBE)
	// CTL_DESCRIBE hides PRIVATE nodes from root, and helpers may refuse it.
	if c.Flags.Has(abi.CTLFLAG_PRIVATE) || t.node.Func != 0 {
		op = abi.CTL_QUERY
	}
	if encodeRequest(port, &id.request, c.Num) == nil {
		id.depth = len(append(append(id.mib[:0], t.mib...), op))
	}
}

// holds asks the kernel whether the target's name still means the same node. If
// it says no, the node may still be there: only resolving the name tells.
func (c *Client) holds(t *target) bool {
	for i := range t.identities {
		if !c.exists(&t.identities[i]) {
			return false
		}
	}
	return true
}

func (c *Client) exists(id *identity) bool {
	switch {
	case id.depth == 0:
		return false
	case id.mib[id.depth-1] == abi.CTL_QUERY:
		return c.listed(id)
	}
	var reply [maxDescription]byte
	_, err := c.call(id.mib[:id.depth], reply[:], id.request[:])
	num, ver, _ := abi.DescHead(c.port, reply[:])
	return err == nil && num == id.num && ver == id.ver
}

// listed asks for as many records as it takes to reach the node's old place.
func (c *Client) listed(id *identity) bool {
	s := scratches.Get().(*scratch)
	defer s.release()
	reply := s.zeroed((id.index + 1) * abi.SizeofNode)
	if _, err := s.call(c, id.mib[:id.depth], reply, id.request[:]); err != nil && !errors.Is(err, abi.ENOMEM) {
		return false
	}
	rec := abi.Node{Name: id.name} // an equal name is not allocated again
	return rec.Decode(c.port, reply[id.index*abi.SizeofNode:]) == nil && rec.Num == id.num && rec.Ver == id.ver
}

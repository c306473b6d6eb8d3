package mibinfo

import (
	"errors"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
)

// maxDescription is room for the longest description record.
const maxDescription = 1040

// An identity tells a node from any that replaces it: every create gives a new
// version. The zero identity matches nothing.
type identity struct {
	mib   []int32 // the parent's, and the operation that reports the version
	name  string
	num   int32
	ver   uint32
	index int // among its siblings
}

// identify returns the identity of one of t's children.
func (t *target) identify(c *child) identity {
	op := int32(abi.CTL_DESCRIBE)
	// CTL_DESCRIBE hides PRIVATE nodes from root, and helpers may refuse it.
	if c.Flags.Has(abi.CTLFLAG_PRIVATE) || t.node.Func != 0 {
		op = abi.CTL_QUERY
	}
	return identity{append(slices.Clip(t.mib), op), c.Name, c.Num, c.Ver, c.index}
}

// holds asks the kernel whether the target's name still means the same node. If
// it says no, the node may still be there: only resolving the name tells.
func (c *Client) holds(t *target) bool {
	for _, ids := range [...][]identity{t.aliases, t.self} {
		for i := range ids {
			if !c.exists(&ids[i]) {
				return false
			}
		}
	}
	return true
}

func (c *Client) exists(id *identity) bool {
	switch {
	case len(id.mib) == 0:
		return false
	case id.mib[len(id.mib)-1] == abi.CTL_QUERY:
		return c.listed(id)
	}
	var request [abi.SizeofNode]byte
	var reply [maxDescription]byte
	if (&abi.Node{Flags: abi.SYSCTL_VERSION, Num: id.num}).Encode(c.port, request[:]) != nil {
		return false
	}
	n, err := c.call(id.mib, reply[:], request[:])
	if err != nil || n < 0 || n > len(reply) {
		return false
	}
	var desc abi.Desc
	_, err = desc.Decode(c.port, reply[:n])
	return err == nil && desc.Num == id.num && desc.Ver == id.ver
}

// listed looks for the node where it stood among its siblings.
func (c *Client) listed(id *identity) bool {
	var request [abi.SizeofNode]byte
	if queryRequest(c.port, &request) != nil {
		return false
	}
	s := scratches.Get().(*scratch)
	defer s.release()
	reply := s.zeroed((id.index + 1) * abi.SizeofNode)
	if _, err := c.call(id.mib, reply, request[:]); err != nil && !errors.Is(err, abi.ENOMEM) {
		return false
	}
	rec := abi.Node{Name: id.name} // an equal name is not allocated again
	return rec.Decode(c.port, reply[id.index*abi.SizeofNode:]) == nil && rec.Num == id.num && rec.Ver == id.ver
}

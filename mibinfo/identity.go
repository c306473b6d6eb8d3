package mibinfo

import "github.com/nbsysctl/nbsysctl/abi"

const (
	// maxDescription is room for the longest description record.
	maxDescription = 1040
	// fewChildren is how many records a CTL_QUERY returns faster than a
	// CTL_DESCRIBE returns one, for which the kernel allocates.
	fewChildren = 6
)

// An identity tells a node from any that replaces it: every create gives a new
// version. The zero identity matches nothing.
type identity struct {
	request [abi.SizeofNode]byte
	mib     [abi.CTL_MAXNAME]int32 // the parent's, and the operation that reports the version
	depth   int                    // how much of mib is used

	num   int32
	ver   uint32
	index int // among its siblings
}

// identify adds the identity of one of t's children, if that can be replaced.
func (t *target) identify(port abi.Port, c *child) {
	if permanent(&c.Node) {
		return
	}
	t.identities = append(t.identities, identity{num: c.Num, ver: c.Ver, index: c.index})
	id := &t.identities[len(t.identities)-1]
	op := int32(abi.CTL_DESCRIBE)
	// CTL_DESCRIBE hides PRIVATE nodes from root, and helpers may refuse it.
	if c.Flags.Has(abi.CTLFLAG_PRIVATE) || t.node.Func != 0 || t.node.CLen <= fewChildren {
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
		switch id := &t.identities[i]; {
		case id.depth == 0:
			return false
		case id.mib[id.depth-1] == abi.CTL_QUERY:
			if !c.listed(id) {
				return false
			}
		case !c.described(id):
			return false
		}
	}
	return true
}

func (c *Client) described(id *identity) bool {
	var reply [maxDescription]byte
	_, err := c.call(id.mib[:id.depth], reply[:], id.request[:])
	num, ver, _ := abi.DescHead(c.port, reply[:])
	return err == nil && num == id.num && ver == id.ver
}

// listed asks for as many records as it takes to reach the node's old place.
func (c *Client) listed(id *identity) bool {
	var room [fewChildren * abi.SizeofNode]byte
	reply, at := room[:], id.index*abi.SizeofNode
	if id.index >= fewChildren {
		s := scratches.Get().(*scratch)
		defer s.release()
		reply = s.zeroed(at + abi.SizeofNode)
	}
	_, err := c.call(id.mib[:id.depth], reply[:at+abi.SizeofNode], id.request[:])
	num, ver, _ := abi.NodeHead(c.port, reply[at:])
	return (err == nil || err == abi.ENOMEM) && num == id.num && ver == id.ver
}

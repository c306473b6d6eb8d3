package mibinfo

import (
	"slices"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// The kernel lists a node's children only all at once. With thousands of them,
// a listing for each name would make a file of names take quadratic time. So a
// large listing is indexed, and checked by versions where a small one is fetched again.

const (
	// crowdSize is the least number of children in a crowd. No stock kernel has so many.
	crowdSize = 256
	// maxCrowds bounds the crowds of a client, since their parents may be long gone.
	maxCrowds = 256
)

// A crowd is the index of a large listing.
type crowd struct {
	parent int32 // its own number, where an alias led to it

	mu        sync.Mutex // guards what follows
	ver       uint32     // one that the parent had before it was listed
	byName    map[string]*member
	byNum     map[int32]*member
	anyNumber *member
}

// A member is a child in a crowd.
type member struct {
	abi.Node
	below *listing // guarded by the Tree
}

// index turns a listing of parent's children into a crowd.
func (l *listing) index(parent int32, ver uint32) error {
	cr := &crowd{parent: parent, ver: ver, byName: make(map[string]*member, l.len()), byNum: make(map[int32]*member, l.len())}
	// The first of two alike wins, as in a search.
	for i := l.len() - 1; i >= 0; i-- {
		var c child
		if err := l.decode(&c, i); err != nil {
			return err
		}
		cr.add(&c.Node)
	}
	l.crowd, l.records = cr, nil
	return nil
}

func (cr *crowd) add(rec *abi.Node) {
	cr.remove(rec.Num)
	m := &member{Node: *rec}
	cr.byName[m.Name], cr.byNum[m.Num] = m, m
	if m.Flags.Has(abi.CTLFLAG_ANYNUMBER) {
		cr.anyNumber = m
	}
}

func (cr *crowd) remove(num int32) {
	m := cr.byNum[num]
	if m == nil {
		return
	}
	delete(cr.byNum, num)
	if cr.byName[m.Name] == m {
		delete(cr.byName, m.Name)
	}
	if cr.anyNumber == m {
		cr.anyNumber = nil
	}
}

// match is [listing.match].
func (cr *crowd) match(c *child, token string) error {
	cr.mu.Lock()
	defer cr.mu.Unlock()
	m := cr.byName[token]
	if num, numeric := parseNumber(token); m == nil && numeric {
		if m = cr.byNum[num]; m == nil {
			m = cr.anyNumber
		}
	}
	if m == nil {
		return abi.ENOENT
	}
	*c = child{m.Node, crowdSize}
	return nil
}

func (cr *crowd) numbered(num int32) *member {
	cr.mu.Lock()
	defer cr.mu.Unlock()
	return cr.byNum[num]
}

// crowdKey is the MIB of a crowd's parent.
type crowdKey struct {
	mib   [abi.CTL_MAXNAME]int32
	depth int
}

func keyOf(mib []int32) (key crowdKey) {
	key.depth = copy(key.mib[:], mib)
	return key
}

// crowdAt returns the listing of the node at mib if that is a crowd, or nil.
// Crowds are kept apart from the chains, which lose all that is below a
// replaceable node whenever its level is listed again.
func (t *Tree) crowdAt(mib []int32) *listing {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.crowds) == 0 {
		return nil
	}
	return t.crowds[keyOf(mib)]
}

// setCrowd notes the latest listing of the node at mib, which may be no crowd or nil.
func (t *Tree) setCrowd(mib []int32, l *listing) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if l == nil || l.crowd == nil {
		delete(t.crowds, keyOf(mib))
		return
	}
	if t.crowds == nil || len(t.crowds) >= maxCrowds {
		t.crowds = map[crowdKey]*listing{}
	}
	t.crowds[keyOf(mib)] = l
}

// versionOf asks for the version of a crowd's parent, which every create and
// destroy below it renews. The root and a PRIVATE node tell none, which is 0.
func (c *Client) versionOf(mib []int32, num int32) uint32 {
	if len(mib) == 0 {
		return 0
	}
	desc, err := c.describeChild(append(slices.Clone(mib[:len(mib)-1]), abi.CTL_DESCRIBE), num)
	if err != nil || desc.Num != num {
		return 0
	}
	return desc.Ver
}

// confirm asks the kernel whether what a crowd of t's children said of a token
// is still right: that it is the child found, or that no child exists. If not,
// ver is a version that t has had.
func (c *Client) confirm(cr *crowd, t *target, found *child, exists bool) (right bool, ver uint32) {
	// An alias needs its sibling too.
	if exists && !found.Flags.Has(abi.CTLFLAG_ALIAS) {
		desc, err := c.describeChild(append(slices.Clone(t.mib), abi.CTL_DESCRIBE), found.Num)
		if err == nil && desc.Num == found.Num && desc.Ver == found.Ver {
			if len(desc.Text) > 0 && found.Desc == 0 {
				found.Desc, found.Flags = somewhere, found.Flags|abi.CTLFLAG_OWNDESC // it was described since
			}
			return true, 0
		}
	}
	ver = c.versionOf(t.mib, t.node.Num)
	cr.mu.Lock()
	defer cr.mu.Unlock()
	return ver != 0 && ver == cr.ver, ver
}

// renewImmediate reads the value that is part of a child's record, and that
// changes without a new version. If the read is refused, the old one stays.
func (c *Client) renewImmediate(t *target, found *child) {
	typ := found.Flags.Type()
	if !found.Flags.Has(abi.CTLFLAG_IMMEDIATE) || found.Func != 0 || typ.Size() == 0 {
		return
	}
	var room [8]byte
	value := room[:typ.Size()]
	if n, err := c.callWith(t, []int32{found.Num}, value, nil); err != nil || n != len(value) {
		return
	}
	// Encoding and decoding fills the other arms of the union as the kernel would.
	bits := scalar.Bits(c.port, typ, value)
	found.Int, found.Quad, found.Bool = int32(bits), bits, uint8(bits)
	var rec [abi.SizeofNode]byte
	if found.Encode(c.port, rec[:]) == nil {
		_ = found.Decode(c.port, rec[:]) // it has just been encoded
	}
}

// noteChange applies a create or destroy that succeeded, and whose reply is n
// bytes of r.Old, to the crowd in which it took place.
func (c *Client) noteChange(r *abi.Request, n int) {
	if len(r.MIB) == 0 || n != abi.SizeofNode || len(r.Old) < n {
		return
	}
	parent, op := r.MIB[:len(r.MIB)-1], r.MIB[len(r.MIB)-1]
	if op != abi.CTL_CREATE && op != abi.CTL_CREATESYM && op != abi.CTL_DESTROY {
		return
	}
	l := c.shared.crowdAt(parent)
	var rec abi.Node
	if l == nil || rec.Decode(c.port, r.Old) != nil || !isToken(rec.Name) {
		return
	}
	cr := l.crowd
	ver := c.versionOf(parent, cr.parent)
	cr.mu.Lock()
	defer cr.mu.Unlock()
	if op == abi.CTL_DESTROY {
		cr.remove(rec.Num)
	} else {
		cr.add(&rec)
	}
	// Versions are counted for the whole tree, so the next one means that nothing else has changed.
	if ver == cr.ver+1 {
		cr.ver = ver
	}
}

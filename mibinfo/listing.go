package mibinfo

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

const (
	// rootChildren is a guess at the size of the top level, which no record tells.
	rootChildren = 24
	// maxGuess bounds the first buffer, whatever a record says of its children.
	maxGuess = 1 << 17
	// maxAliases is how many aliases in a row the kernel follows.
	maxAliases = 4
)

// A listing is a reply to CTL_QUERY: the records of one node's children. They
// are decoded only when needed, since a name needs just one.
type listing struct {
	port    abi.Port
	records []byte
	first   int                  // the index of the first record, if the others were dropped
	one     [abi.SizeofNode]byte // room for records in that case

	// A listingCache chains the listings of those children that have been listed.
	num         int32 // of the node that this lists
	below, next *listing
}

// list passes t's children to use. The listing's records end with the call, unless use copies them.
func (c *Client) list(t *target, use func(*listing) error) error {
	var room [abi.CTL_MAXNAME]int32
	mib := append(append(room[:0], t.mib...), abi.CTL_QUERY)
	guess := int(min(t.node.CLen, maxGuess)) + 1
	if isUser(t.mib) {
		guess = len(userNodes)
	}
	q := record.Query{Node: special.Operation, Size: guess * abi.SizeofNode}
	return q.Read(buffered{c}, mib, c.query[:], func(records []byte) error {
		if len(records)%abi.SizeofNode != 0 {
			return ErrBadReply
		}
		return use(&listing{port: c.port, records: records})
	})
}

// encodeRequest encodes the request of a CTL_QUERY, or of a CTL_DESCRIBE of the
// child num.
func encodeRequest(port abi.Port, b *[abi.SizeofNode]byte, num int32) error {
	return (&abi.Node{Flags: abi.SYSCTL_VERSION, Num: num}).Encode(port, b[:])
}

func (l *listing) len() int { return len(l.records) / abi.SizeofNode }

// narrow keeps a copy of the child's record, and drops the others.
func (l *listing) narrow(c *child) {
	copy(l.one[:], l.records[c.index*abi.SizeofNode:])
	l.records, l.first = l.one[:], c.index
}

// A child is a record and its place in a listing.
type child struct {
	abi.Node
	index int
}

// fixed tells whether the child's name can never come to mean another node. An
// alias may be PERMANENT while the node that it stands for is not.
func (c *child) fixed() bool { return permanent(&c.Node) && !c.Flags.Has(abi.CTLFLAG_ALIAS) }

// decode fills in c. If c has the record's name already, that saves an allocation.
func (l *listing) decode(c *child, index int) error {
	c.index = l.first + index
	if c.Decode(l.port, l.records[index*abi.SizeofNode:]) != nil || c.Num < 0 || !isToken(c.Name) {
		return ErrBadReply
	}
	return nil
}

// isToken tells whether a node's name can be one part of a full name.
func isToken(name string) bool {
	for i := range len(name) {
		if name[i] == '.' || name[i] == '/' {
			return false
		}
	}
	return name != "" && len(name) < abi.SYSCTL_NAMELEN
}

// match finds the first child with the token's name or, if the token is a
// number, with that number or with CTLFLAG_ANYNUMBER.
func (l *listing) match(c *child, token string) error {
	c.Name = token
	num, numeric := parseNumber(token)
	if !numeric {
		if index := abi.IndexNode(l.records, token); index >= 0 {
			return l.decode(c, index)
		}
		return abi.ENOENT
	}
	for index := range l.len() {
		if err := l.decode(c, index); err != nil || c.Name == token || c.Num == num || c.Flags.Has(abi.CTLFLAG_ANYNUMBER) {
			return err
		}
	}
	return abi.ENOENT
}

// numbered returns the child with exactly this number.
func (l *listing) numbered(num int32) (c child, ok bool) {
	for lo, hi := 0, l.len(); lo < hi; {
		mid := (lo + hi) / 2
		switch err := l.decode(&c, mid); {
		case err != nil || c.Num == num:
			return c, err == nil
		case c.Num < num:
			lo = mid + 1
		default:
			hi = mid
		}
	}
	return child{}, false
}

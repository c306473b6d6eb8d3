package mibinfo

import (
	"bytes"
	"errors"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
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
	below   map[int32]*listing // of the children that have been listed, by number
}

// list fetches the children of the node at mib, of which there are about guess.
func (c *Client) list(mib []int32, guess uint32) (*listing, error) {
	var request [abi.SizeofNode]byte
	if err := queryRequest(c.port, &request); err != nil {
		return nil, err
	}
	name := append(slices.Clip(mib), abi.CTL_QUERY)
	size := (int(min(guess, maxGuess)) + 1) * abi.SizeofNode
	if isUser(mib) {
		size = len(userNodes) * abi.SizeofNode
	}
	for grow := (growth{size: size}); ; {
		buf := make([]byte, grow.size)
		n, err := c.call(name, buf, request[:])
		switch {
		case errors.Is(err, abi.ENOMEM) && grow.past(n):
			continue
		case err != nil:
			return nil, err
		case n < 0 || n > len(buf) || n%abi.SizeofNode != 0:
			return nil, ErrBadReply
		}
		return &listing{port: c.port, records: buf[:n]}, nil
	}
}

// queryRequest encodes a request whose version is 0. Any other can fail an
// assertion in a DIAGNOSTIC kernel.
func queryRequest(port abi.Port, b *[abi.SizeofNode]byte) error {
	return (&abi.Node{Flags: abi.SYSCTL_VERSION}).Encode(port, b[:])
}

func (l *listing) len() int { return len(l.records) / abi.SizeofNode }

func (l *listing) raw(i int) []byte { return l.records[i*abi.SizeofNode:][:abi.SizeofNode] }

// A child is a record and its place in a listing.
type child struct {
	abi.Node
	index int
}

func (l *listing) child(i int) (child, error) {
	c := child{index: i}
	// The name has to be one token, or it could stand for another node.
	if c.Decode(l.port, l.raw(i)) != nil || c.Num < 0 || c.Name == "" || len(c.Name) >= abi.SYSCTL_NAMELEN ||
		bytes.ContainsAny(abi.NodeName(l.raw(i)), "./") {
		return c, ErrBadReply
	}
	return c, nil
}

// match returns the first child with the token's name or, if the token is a
// number, with that number or with CTLFLAG_ANYNUMBER.
func (l *listing) match(token string) (child, error) {
	num, numeric := parseNumber(token)
	for i := range l.len() {
		if string(abi.NodeName(l.raw(i))) == token {
			return l.child(i)
		}
		if !numeric {
			continue
		}
		if c, err := l.child(i); err != nil || c.Num == num || c.Flags.Has(abi.CTLFLAG_ANYNUMBER) {
			return c, err
		}
	}
	return child{}, abi.ENOENT
}

// numbered returns the child with exactly this number.
func (l *listing) numbered(num int32) (child, bool) {
	for lo, hi := 0, l.len(); lo < hi; {
		mid := (lo + hi) / 2
		switch c, err := l.child(mid); {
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

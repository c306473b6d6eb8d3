package mibinfo

import (
	"cmp"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A level is a node's children in a [Tree], indexed by name and by number.
type level struct {
	mu        sync.Mutex // guards what follows
	byName    map[string]*child
	byNum     map[int32]*child
	anyNumber *child
}

func newLevel(records *listing) (*level, error) {
	l := &level{byName: make(map[string]*child, records.len()), byNum: make(map[int32]*child, records.len())}
	// The first of two alike wins, as in a search.
	for i := records.len() - 1; i >= 0; i-- {
		c := new(child)
		if err := records.decode(c, i); err != nil {
			return nil, err
		}
		l.enter(c)
	}
	return l, nil
}

func (l *level) enter(c *child) {
	l.byName[c.Name], l.byNum[c.Num] = c, c
	if c.Flags.Has(abi.CTLFLAG_ANYNUMBER) {
		l.anyNumber = c
	}
}

// add enters a new node, and takes it for the last of its siblings.
func (l *level) add(rec *abi.Node) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.enter(&child{*rec, len(l.byNum)})
}

func (l *level) remove(num int32) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if c := l.byNum[num]; c != nil {
		delete(l.byNum, num)
		delete(l.byName, c.Name)
		l.anyNumber = nil // such a node has no siblings
	}
}

// describe notes that a child has got a description.
func (l *level) describe(num int32) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if c := l.byNum[num]; c != nil {
		c.Desc, c.Flags = somewhere, c.Flags|abi.CTLFLAG_OWNDESC
	}
}

// match is [listing.match].
func (l *level) match(c *child, token string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	found := l.byName[token]
	if num, numeric := parseNumber(token); found == nil && numeric {
		found = cmp.Or(l.byNum[num], l.anyNumber)
	}
	if found == nil {
		return abi.ENOENT
	}
	*c = *found
	return nil
}

// numbered is [listing.numbered].
func (l *level) numbered(num int32) (child, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if c := l.byNum[num]; c != nil {
		return *c, true
	}
	return child{}, false
}

package mibinfo

import "sync"

// A listingCache is the listings that a client has fetched.
type listingCache struct {
	mu  sync.Mutex // guards how the listings are chained; never held across a call
	top listing    // its one child, number 0, is the root
}

func (cache *listingCache) clear() {
	cache.mu.Lock()
	defer cache.mu.Unlock()
	cache.top.below = nil
}

// below returns the listing of l's child num, or nil.
func (cache *listingCache) below(l *listing, num int32) *listing {
	cache.mu.Lock()
	found := *l.link(num)
	cache.mu.Unlock()
	return found
}

// link returns the link that leads, or would lead, to the listing of a child.
func (l *listing) link(num int32) **listing {
	link := &l.below
	for *link != nil && (*link).num != num {
		link = &(*link).next
	}
	return link
}

// keep stores l as the listing of parent's child num. It takes over what its
// predecessor knew below PERMANENT children, which cannot have been replaced.
func (cache *listingCache) keep(parent *listing, num int32, l *listing) {
	cache.mu.Lock()
	defer cache.mu.Unlock()
	link := parent.link(num)
	old := *link
	l.num, *link = num, l
	if old == nil {
		return
	}
	l.next = old.next
	for known := old.below; known != nil; known = known.next {
		was, _ := old.numbered(known.num)
		if now, _ := l.numbered(known.num); permanent(&was.Node) && permanent(&now.Node) {
			kept := *known
			kept.next, l.below = l.below, &kept
		}
	}
}

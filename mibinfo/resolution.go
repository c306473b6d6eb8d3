package mibinfo

import (
	"bytes"

	"github.com/nbsysctl/nbsysctl/abi"
)

// reuse says which cached listings a resolution goes by.
type reuse int

const (
	reuseFound     reuse = iota // those that have the token
	reusePermanent              // those in which the token is a PERMANENT node
	reuseAncestors              // the same, but never for the last token
)

// A resolution is one pass over a name.
type resolution struct {
	client *Client
	tree   *Tree // if not nil, all levels come from it, and none from the client's cache

	reuse  reuse
	reused bool     // a node that can be replaced came from the cache
	above  *listing // the one that has the node reached
}

func (r *resolution) resolve(name string) (*target, error) {
	tokens, lead := newTokenizer(name)
	if tokens.done() {
		return nil, &NameError{Err: abi.EINVAL}
	}
	t := rootTarget()
	r.above = &r.client.listings.top
	canonical := append(make([]byte, 0, 64), lead...)
	for !tokens.done() {
		if len(t.mib) > 0 {
			canonical = append(canonical, tokens.separator[0])
		}
		token, err := tokens.next()
		spelling := token
		if err == nil {
			spelling, err = r.step(t, token, tokens.done())
		}
		if err == nil && len(t.mib) == abi.CTL_MAXNAME {
			err = abi.ERANGE // libc's: it never fills the last place
		}
		if err != nil {
			return nil, &NameError{token, len(t.mib), err}
		}
		canonical = append(canonical, spelling...)
	}
	if t.name = name; string(canonical) != name {
		t.name = string(canonical)
	}
	return t, nil
}

// step moves t on by one token, and returns the token's canonical spelling.
func (r *resolution) step(t *target, token string, last bool) (string, error) {
	num, numeric := parseNumber(token)
	if t.record.Flags.Type() != abi.CTLTYPE_NODE {
		if !numeric {
			return "", abi.ENOTDIR
		}
		t.mib, t.extra = append(t.mib, num), t.extra+1
		return token, nil
	}
	var c child
	among, err := r.match(&c, t, token, last)
	if err != nil {
		return "", err
	}
	if !numeric || num == c.Num || !c.Flags.Has(abi.CTLFLAG_ANYNUMBER) {
		num, token = c.Num, c.Name
	}
	t.descend(r.client, among, &c, num, last)
	return token, nil
}

// match finds a token among t's children, and returns those.
func (r *resolution) match(c *child, t *target, token string, last bool) (siblings, error) {
	if r.tree == nil {
		err := r.matchCached(c, t, token, last)
		return r.above, err
	}
	l, err := r.tree.level(t)
	if err != nil {
		return nil, err
	}
	return l, l.match(c, token)
}

// matchCached is match through the client's cache. t's listing becomes r.above.
func (r *resolution) matchCached(c *child, t *target, token string, last bool) error {
	cache := &r.client.listings
	// A negative number matches ANYNUMBER here but not in the kernel, which has to say so.
	cacheable := len(t.mib) == 0 || t.mib[len(t.mib)-1] >= 0
	cached := cache.below(r.above, t.record.Num)
	if cached != nil && cacheable {
		if err := cached.match(c, token); r.goesBy(c, err, last) {
			r.above, r.reused = cached, r.reused || !c.fixed()
			return err
		}
	}
	return r.client.list(t, func(l *listing) error {
		err := l.match(c, token)
		// Most programs read one name of a level, so only a second visit keeps it all.
		if cached == nil && err == nil && !c.Flags.Has(abi.CTLFLAG_ALIAS) {
			l.narrow(c)
		} else {
			l.records = bytes.Clone(l.records)
		}
		cache.keep(r.above, t.record.Num, l)
		r.above = l
		return err
	})
}

// goesBy tells whether to go by what a cached listing says of a token.
func (r *resolution) goesBy(c *child, err error, last bool) bool {
	if err != nil || r.reuse == reuseAncestors && last {
		return false
	}
	return r.reuse == reuseFound || c.fixed()
}

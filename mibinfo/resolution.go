package mibinfo

import (
	"bytes"
	"cmp"

	"github.com/nbsysctl/nbsysctl/abi"
)

// reuse says which cached listings a resolution goes by.
type reuse int

const (
	reuseAll       reuse = iota // all, even that a name is missing
	reuseFound                  // those that have the token
	reusePermanent              // those in which the token is a PERMANENT node
	reuseAncestors              // the same, but never for the last token
)

// A resolution is one pass over a name.
type resolution struct {
	tree   *Tree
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
	r.above = &r.tree.top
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
	if err := r.match(&c, t, token, last); err != nil {
		return "", err
	}
	if !numeric || num == c.Num || !c.Flags.Has(abi.CTLFLAG_ANYNUMBER) {
		num, token = c.Num, c.Name
	}
	t.descend(r.tree.c, r.above, &c, num, last)
	return token, nil
}

// match finds a token among t's children, whose listing becomes r.above.
func (r *resolution) match(c *child, t *target, token string, last bool) error {
	client, ver := r.tree.c, t.node.Ver
	// A negative number matches ANYNUMBER here but not in the kernel, which has to say so.
	cacheable := len(t.mib) == 0 || t.mib[len(t.mib)-1] >= 0
	cached := r.tree.below(r.above, t.record.Num)
	if l := r.tree.crowdAt(t.mib); l != nil && t.node.Func == 0 {
		err := l.match(c, token)
		var right bool
		if right, ver = client.confirm(l.crowd, t, c, err == nil); right {
			if err == nil && last && r.reuse == reuseAncestors {
				client.renewImmediate(t, c)
			}
			r.above = l
			return err
		}
	} else if cached != nil && cacheable {
		if err := cached.match(c, token); r.goesBy(c, err, last) {
			r.above, r.reused = cached, r.reused || !c.fixed()
			return err
		}
	}
	return client.list(t, func(l *listing) error {
		err := l.match(c, token)
		if l.len() >= crowdSize {
			if err != nil && ver == 0 && r.reuse != reuseAll {
				return err // without a version, an index is of no use for a missing name
			}
			err = cmp.Or(l.index(t.node.Num, ver), err)
		}
		// Most programs read one name of a level, so only a second visit keeps it all.
		if l.crowd == nil && cached == nil && err == nil && r.reuse != reuseAll && !c.Flags.Has(abi.CTLFLAG_ALIAS) {
			l.narrow(c)
		} else {
			l.records = bytes.Clone(l.records)
		}
		if r.reuse != reuseAll && cacheable {
			r.tree.setCrowd(t.mib, l)
		}
		r.tree.keep(r.above, t.record.Num, l)
		r.above = l
		return err
	})
}

// goesBy tells whether to go by what a cached listing says of a token.
func (r *resolution) goesBy(c *child, err error, last bool) bool {
	switch {
	case r.reuse == reuseAll:
		return true
	case err != nil, r.reuse == reuseAncestors && last:
		return false
	}
	return r.reuse == reuseFound || c.fixed()
}

package mibinfo

import (
	"strings"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A Tree is a copy of the kernel's tree that belongs to its caller, as in the
// third mode of sysctlgetmibinfo(3). Each level is fetched when first needed and
// never again, so names keep their meaning whatever happens in the kernel. It is
// safe for concurrent use.
type Tree struct {
	c   *Client
	mu  sync.Mutex // guards top and the maps of its listings; never held across a call
	top listing    // its one child, number 0, is the root
}

// NewTree returns an empty tree of the client's kernel.
func (c *Client) NewTree() *Tree { return &Tree{c: c} }

// Stat returns the node of a name, as it was when its level was fetched.
func (t *Tree) Stat(name string) (Node, error) {
	r := resolution{tree: t, reuse: reuseAll}
	found, err := r.resolve(name)
	if err != nil {
		return Node{}, wrap("resolve", name, err)
	}
	return t.c.nodeOf(found), nil
}

func (t *Tree) clear() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.top.below = nil
}

func (t *Tree) below(l *listing, num int32) *listing {
	t.mu.Lock()
	defer t.mu.Unlock()
	return l.below[num]
}

// keep stores a listing. It takes over what its predecessor knew below the
// PERMANENT children, since those cannot have been replaced.
func (t *Tree) keep(parent *listing, num int32, l *listing) {
	t.mu.Lock()
	defer t.mu.Unlock()
	l.below = map[int32]*listing{}
	if old := parent.below[num]; old != nil {
		for num, below := range old.below {
			was, _ := old.numbered(num)
			if now, ok := l.numbered(num); ok && permanent(&was.Node) && permanent(&now.Node) {
				l.below[num] = below
			}
		}
	}
	if parent.below == nil {
		parent.below = map[int32]*listing{}
	}
	parent.below[num] = l
}

// reuse says which cached listings a resolution trusts.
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
	reused bool // a replaceable node came from the cache
}

func (r *resolution) resolve(name string) (*target, error) {
	tokens, lead := newTokenizer(name)
	if tokens.done() {
		return nil, &NameError{Err: abi.EINVAL}
	}
	at, above := rootTarget(lead), &r.tree.top
	for !tokens.done() {
		token, err := tokens.next()
		prefix := at.name
		if len(at.mib) > 0 {
			prefix += tokens.separator
		}
		var next *target
		switch num, numeric := parseNumber(token); {
		case err != nil:
		case at.record.Flags.Type() == abi.CTLTYPE_NODE:
			next, above, err = r.descend(at, above, prefix, token, tokens.done())
		case numeric:
			next = at.withArgument(num, prefix+token)
		default:
			err = abi.ENOTDIR
		}
		if err != nil {
			return nil, &NameError{strings.Clone(token), len(at.mib), err}
		}
		if at = next; len(at.mib) == abi.CTL_MAXNAME {
			return nil, &NameError{strings.Clone(token), len(at.mib), abi.ERANGE}
		}
	}
	return at, nil
}

// descend matches a token among the children of at, which above lists. It also
// returns the listing of those children.
func (r *resolution) descend(at *target, above *listing, prefix, token string, last bool) (*target, *listing, error) {
	// A negative number matches ANYNUMBER here but not in the kernel, which has to say so.
	cacheable := len(at.mib) == 0 || at.mib[len(at.mib)-1] >= 0
	l := r.tree.below(above, at.record.Num)
	c, err := child{}, error(abi.ENOENT)
	if l != nil {
		c, err = l.match(token)
	}
	if l == nil || !cacheable || !r.trusts(&c, err, last) {
		if l, err = r.tree.c.list(at.mib, at.node.CLen); err != nil {
			return nil, nil, err
		}
		r.tree.keep(above, at.record.Num, l)
		c, err = l.match(token)
	} else if !permanent(&c.Node) || c.Flags.Has(abi.CTLFLAG_ALIAS) {
		r.reused = true
	}
	if err != nil {
		return nil, nil, err
	}
	num, numeric := parseNumber(token)
	if numeric && num != c.Num && c.Flags.Has(abi.CTLFLAG_ANYNUMBER) {
		return at.step(l, c, num, prefix+token), l, nil
	}
	return at.step(l, c, c.Num, prefix+c.Name), l, nil
}

// trusts tells whether to go by what a cached listing says of a token.
func (r *resolution) trusts(c *child, err error, last bool) bool {
	switch {
	case r.reuse == reuseAll:
		return true
	case err != nil, r.reuse == reuseAncestors && last:
		return false
	}
	// An alias may be PERMANENT while the node that it stands for is not.
	return r.reuse == reuseFound || permanent(&c.Node) && !c.Flags.Has(abi.CTLFLAG_ALIAS)
}

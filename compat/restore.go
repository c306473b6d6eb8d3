package compat

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// MaxNodes is the most nodes that [Restore] takes, filled-in parents included.
const MaxNodes = 1_000_000

// An EntryError says which of an image's nodes [Restore] refused.
type EntryError struct {
	Index int // in Image.Nodes
	Name  string
	Err   error
}

func (e *EntryError) Error() string { return fmt.Sprintf("%.200s: %v", e.Name, e.Err) }
func (e *EntryError) Unwrap() error { return e.Err }

// Restore boots a kernel from an image, whose nodes may come in any order. A
// fault in one of them is an [*EntryError].
func Restore(img Image, opts Options) (*Kernel, error) {
	k, err := newKernel(cmp.Or(img.Port, abi.AMD64), opts)
	if err != nil {
		return nil, err
	}
	k.release, k.extra, k.securelevel = img.Release, img.Extra, img.Securelevel
	k.follows, k.taken, k.standIns, k.live = img.follows(), img.Taken, img.StandIns, img.Live
	if k.facts, err = img.facts(); err != nil {
		return nil, err
	}
	for _, call := range slices.Sorted(maps.Keys(img.Answers)) {
		if err := k.SetAnswer(call, img.Answers[call]); err != nil {
			return nil, err
		}
	}
	k.symbols = cloneSymbols(img.Symbols)
	k.root.ver, k.lastDynamic = img.Ver, max(img.LastDynamic, abi.CREATE_BASE)
	if img.ReadOnly {
		k.root.flags &^= abi.CTLFLAG_READWRITE
	}
	r := restorer{k: k, img: &img, drafts: make(map[string]*draft, len(img.Nodes))}
	if err := r.restore(); err != nil {
		return nil, err
	}
	k.levelLeftOut = !r.hasSecurelevel && img.Securelevel == 0
	return k.boot()
}

// A draft is a node whose place in the tree is still being worked out.
type draft struct {
	node     *Node
	name     string // in full
	index    int    // of its entry, or of the first that needed it as a parent
	numbered bool
	parent   *draft
	kids     []*draft
}

type restorer struct {
	k              *Kernel
	img            *Image
	root           draft
	drafts         map[string]*draft
	hasSecurelevel bool
}

func (r *restorer) fail(index int, err error) error {
	return &EntryError{index, r.img.Nodes[index].Name, err}
}

func (r *restorer) restore() error {
	r.root.node = r.k.root
	for _, pass := range []func(int, *Entry) error{r.add, r.link} {
		for i := range r.img.Nodes {
			if err := pass(i, &r.img.Nodes[i]); err != nil {
				return r.fail(i, err)
			}
		}
	}
	return r.settle(&r.root)
}

func (r *restorer) add(index int, e *Entry) error {
	if r.drafts[e.Name] != nil {
		return errors.New("duplicate of an earlier node")
	}
	node, err := r.k.nodeFor(e)
	if err != nil {
		return err
	}
	if node.securelevel && !r.hasSecurelevel && !node.unread {
		r.k.securelevel, r.hasSecurelevel = int32(scalar.Bits(r.k.port, abi.CTLTYPE_INT, node.value)), true
	}
	r.k.root.ver = max(r.k.root.ver, node.ver)
	_, err = r.register(index, e.Name, node)
	return err
}

func (r *restorer) register(index int, name string, node *Node) (*draft, error) {
	node.k, node.name = r.k, strings.Clone(name[strings.LastIndexByte(name, '.')+1:])
	switch {
	case !validName(node.name):
		return nil, fmt.Errorf("%.40q is not a valid name: want 1 to %d of A-Z a-z 0-9 _ -, and no digit first", node.name, abi.SYSCTL_NAMELEN-1)
	case strings.Count(name, ".") >= MaxDepth:
		return nil, fmt.Errorf("the name has more than %d parts", MaxDepth)
	case len(r.drafts) == MaxNodes:
		return nil, fmt.Errorf("the tree has more than %d nodes", MaxNodes)
	}
	d := &draft{node: node, name: name, index: index}
	r.drafts[name] = d
	return d, nil
}

// link ties an entry to its ancestors, makes those that are missing, and
// numbers them all from its MIB.
func (r *restorer) link(index int, e *Entry) error {
	mib := e.MIB
	if parts := strings.Count(e.Name, ".") + 1; len(mib) != 0 && len(mib) != parts {
		return fmt.Errorf("the name has %d parts, the mib %d", parts, len(mib))
	}
	for d := r.drafts[e.Name]; d != &r.root; d = d.parent {
		if last := len(mib) - 1; last >= 0 {
			if err := r.number(d, mib[last]); err != nil {
				return err
			}
			mib = mib[:last]
		}
		if d.parent == nil {
			if err := r.findParent(index, d); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *restorer) findParent(index int, d *draft) (err error) {
	parent := &r.root
	if dot := strings.LastIndexByte(d.name, '.'); dot >= 0 {
		name := d.name[:dot]
		if parent = r.drafts[name]; parent == nil {
			if parent, err = r.register(index, name, filledParent(name)); err != nil {
				return err
			}
		}
	}
	if parent.node.isLeaf() || parent.node.flags.Has(abi.CTLFLAG_ALIAS) {
		return fmt.Errorf("%s is a leaf or an alias, and cannot have children", parent.name)
	}
	d.parent, d.node.parent, parent.kids = parent, parent.node, append(parent.kids, d)
	return nil
}

// filledParent returns a parent that no entry describes.
func filledParent(name string) *Node {
	flags := abi.CTLFLAG_READWRITE
	if i := slices.IndexFunc(baseNodes, func(base baseNode) bool { return base.name == name }); i >= 0 {
		flags = baseNodes[i].flags
	}
	return &Node{flags: abi.MakeFlags(abi.CTLTYPE_NODE, flags)}
}

func (r *restorer) number(d *draft, num int32) error {
	switch {
	case num < 0:
		return fmt.Errorf("the mib has the negative number %d", num)
	case d.numbered && d.node.num != num:
		return fmt.Errorf("the mib numbers %s %d, but another node's says %d", d.name, num, d.node.num)
	}
	d.node.num, d.numbered = num, true
	if r.img.LastDynamic == 0 && r.mayBeDynamic(d.node) {
		r.k.lastDynamic = max(r.k.lastDynamic, num)
	}
	return nil
}

// mayBeDynamic tells whether the kernel's counter can have reached a node's
// number. Each create also raises the root's version, which rules out a chosen
// number such as net.inet.accf's. Without versions, only those near the top are.
func (r *restorer) mayBeDynamic(n *Node) bool {
	if n.ver != 0 && int64(n.num)-abi.CREATE_BASE > int64(r.k.root.ver) {
		return false
	}
	return n.num < math.MaxInt32/2
}

// settle gives a draft's descendants their numbers, order and versions.
func (r *restorer) settle(d *draft) error {
	if err := r.numberChildren(d); err != nil {
		return err
	}
	slices.SortStableFunc(d.kids, func(a, b *draft) int { return cmp.Compare(a.node.num, b.node.num) })
	nodes := make([]*Node, len(d.kids))
	for i, kid := range d.kids {
		nodes[i] = kid.node
		switch {
		case i > 0 && kid.node.num == nodes[i-1].num:
			return r.fail(kid.index, fmt.Errorf("duplicate number %d, which %s has too", kid.node.num, d.kids[i-1].name))
		case len(nodes) > 1 && kid.node.flags.Has(abi.CTLFLAG_ANYNUMBER):
			return r.fail(kid.index, errors.New("an anynumber node cannot have siblings"))
		}
		if err := r.settle(kid); err != nil {
			return err
		}
	}
	n := d.node
	n.kids.fill(nodes)
	if n.growCapacity(); len(nodes) == 0 {
		n.csize = 0
	}
	if n.ver == 0 && n.parent != nil {
		n.touch()
	}
	return nil
}

// numberChildren gives a number to each child that has none.
func (r *restorer) numberChildren(d *draft) error {
	if !slices.ContainsFunc(d.kids, func(kid *draft) bool { return !kid.numbered }) {
		return nil
	}
	taken := make(map[int32]bool, len(d.kids))
	for _, kid := range d.kids {
		if kid.numbered {
			taken[kid.node.num] = true
		}
	}
	for _, kid := range d.kids {
		if kid.numbered {
			continue
		}
		num, ok := r.k.freeNumber(kid.name, func(num int32) bool { return taken[num] })
		if !ok {
			return r.fail(kid.index, errors.New("no dynamic number is left"))
		}
		kid.node.num, taken[num] = num, true
	}
	return nil
}

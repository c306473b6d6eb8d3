package compat

import (
	"math"

	"github.com/nbsysctl/nbsysctl/abi"
)

// userAddress stands for the address of a request's Data.
const userAddress = 0x7f7f0000

// A creation is one node on its way into a tree.
type creation struct {
	k        *Kernel
	parent   *Node
	inKernel bool
	bySymbol bool

	req     abi.Node
	data    []byte // what req.Data points at; nil if that is NULL or unmapped
	bound   *Var
	handler Handler

	node     Node  // the result
	existing *Node // the reason for EEXIST
}

// Create is the ordinary CTL_CREATE or CTL_CREATESYM below the call's node.
func (c *Call) Create() error { return c.locked((*Call).create) }

func (c *Call) create() error {
	bySymbol := c.isOperation(abi.CTL_CREATESYM)
	switch {
	case bySymbol && c.k.opts.NoSymbols:
		return abi.EOPNOTSUPP
	case c.New == nil || !bySymbol && !c.isOperation(abi.CTL_CREATE):
		return abi.EINVAL
	case !c.mayChangeChildren():
		return abi.EPERM
	}
	cr := &creation{k: c.k, parent: c.Node, inKernel: c.Caller.InKernel, bySymbol: bySymbol, data: c.Data}
	if err := cr.checkParent(); err != nil {
		return err
	}
	if err := c.decodeRequest(&cr.req); err != nil {
		return err
	}
	if c.Data != nil {
		// The pointer shares its bytes with the other arms of the union.
		cr.req.Data, cr.req.CSize, cr.req.Int, cr.req.Quad = userAddress, userAddress, userAddress, userAddress
	}
	node, err := cr.finish()
	if node == nil {
		return err
	}
	if err := c.replyRecord(node.record()); err != nil {
		return err
	}
	return err
}

func (cr *creation) checkParent() error {
	root := cr.parent.root()
	switch {
	case root.flags.Has(abi.CTLFLAG_PERMANENT) && !(root.writable() && cr.k.root.writable()):
		return abi.EPERM
	case cr.parent.isLeaf():
		return abi.ENOTDIR
	case cr.parent.flags.Has(abi.CTLFLAG_ALIAS):
		return abi.EINVAL
	case cr.parent.depth() >= MaxDepth:
		return abi.ENAMETOOLONG
	}
	return nil
}

// finish makes the remaining checks in the kernel's order and inserts the node.
// Beside EEXIST it returns the node that is in the way.
func (cr *creation) finish() (*Node, error) {
	for _, step := range []func(*creation) error{
		(*creation).checkIdentity,
		(*creation).checkSiblings,
		(*creation).checkFlags,
		(*creation).settleSize,
		(*creation).settleStorage,
		(*creation).checkStorage,
		(*creation).settleNumber,
	} {
		if err := step(cr); err != nil {
			return cr.existing, err
		}
	}
	node := cr.node
	node.name, node.handler = cr.req.Name, cr.handler
	cr.parent.adopt(&node)
	return &node, nil
}

func (cr *creation) dynamic() bool {
	return cr.req.Num == abi.CTL_CREATE || cr.req.Num == abi.CTL_CREATESYM
}

func (cr *creation) checkIdentity() error {
	if cr.req.Parent != 0 || cr.req.Num < 0 && !cr.dynamic() || !validName(cr.req.Name) {
		return abi.EINVAL
	}
	return nil
}

func validName(name string) bool {
	for i, c := range []byte(name) {
		letter := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || c == '_' || c == '-'
		if !letter && (i == 0 || c < '0' || c > '9') {
			return false
		}
	}
	return name != "" && len(name) < abi.SYSCTL_NAMELEN
}

func (cr *creation) checkSiblings() error {
	kids := &cr.parent.kids
	if kids.len > 0 && (cr.req.Flags | kids.first().flags).Has(abi.CTLFLAG_ANYNUMBER) {
		return abi.EINVAL
	}
	cr.existing = kids.numbered(cr.req.Num)
	if named := kids.named(cr.req.Name); named != nil && (cr.existing == nil || named.num < cr.existing.num) {
		cr.existing = named
	}
	switch {
	case cr.existing != nil:
		return abi.EEXIST
	case !cr.parent.acceptsVersion(cr.req.Ver):
		return abi.EINVAL
	}
	return nil
}

func (cr *creation) checkFlags() error {
	flags := cr.req.Flags
	switch {
	case !cr.inKernel && (cr.req.Func != 0 || flags.Flags()&^abi.SYSCTL_USERFLAGS != 0),
		flags.Has(abi.CTLFLAG_PERMANENT) && cr.k.finalized():
		return abi.EPERM
	case flags.Has(abi.CTLFLAG_IMMEDIATE) && (flags.Has(abi.CTLFLAG_OWNDATA) || flags.Type().Size() == 0):
		return abi.EINVAL
	case cr.req.Func != 0:
		return abi.EFAULT // only Createv can name a Go function
	}
	cr.node.flags = flags
	if flags.Has(abi.CTLFLAG_ALIAS) {
		cr.node.alias = -1 // Kernel quirk: on a leaf the flag leads nowhere
	}
	return nil
}

func (cr *creation) settleNumber() error {
	cr.node.num = cr.req.Num
	if !cr.dynamic() {
		return nil
	}
	// Kernel quirk: the counter does not follow a node that has to skip numbers.
	for num := cr.k.lastDynamic; num < math.MaxInt32; {
		if num++; cr.parent.kids.numbered(num) == nil {
			cr.node.num = num
			cr.k.lastDynamic++
			return nil
		}
	}
	return abi.ENOSPC
}

// adopt inserts a child whose name and number are free.
func (n *Node) adopt(child *Node) {
	child.k, child.parent = n.k, n
	n.kids.insert(child)
	n.growCapacity()
	child.touch()
}

// growCapacity makes csize what the kernel's array would have grown to.
func (n *Node) growCapacity() {
	if n.csize == 0 && n.kids.len > 0 {
		n.csize = abi.SYSCTL_DEFSIZE
		if n.kids.first().flags.Has(abi.CTLFLAG_ANYNUMBER) {
			n.csize = 1
		}
	}
	for n.csize < uint32(n.kids.len) {
		n.csize *= 2
	}
}

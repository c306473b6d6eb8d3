package compat

import (
	"bytes"
	"math"

	"github.com/nbsysctl/nbsysctl/abi"
)

const (
	maxSymbolName = 127
	// maxMeasuredPages is how far the kernel looks for the end of a process's string.
	maxMeasuredPages = 33
	// userAddress stands for the address of a request's Data or Desc.
	userAddress = 0x7f7f0000
)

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
		cr.node.alias = -1 // the kernel's: on a leaf the flag leads nowhere
	}
	return nil
}

func (cr *creation) settleSize() error {
	size := int32(cr.req.Size) // the kernel's: only the low half counts
	cr.node.size = size
	switch t := cr.req.Flags.Type(); t {
	case abi.CTLTYPE_NODE:
		return cr.checkInterior()
	case abi.CTLTYPE_INT, abi.CTLTYPE_QUAD, abi.CTLTYPE_BOOL:
		if cr.node.size = int32(t.Size()); size != 0 && size != cr.node.size {
			return abi.EINVAL
		}
	case abi.CTLTYPE_STRING:
		if size == 0 {
			return cr.measureString()
		}
	case abi.CTLTYPE_STRUCT:
		if size == 0 && (cr.handler == nil || cr.req.Flags.Has(abi.CTLFLAG_OWNDATA)) {
			return abi.EINVAL
		}
	default:
		return abi.EINVAL
	}
	return nil
}

func (cr *creation) checkInterior() error {
	req := &cr.req
	if req.Flags.Has(abi.CTLFLAG_ALIAS) {
		cr.node.alias, req.CSize = req.Alias, 0
	}
	if cr.node.size != 0 || req.Flags.Has(abi.CTLFLAG_OWNDATA) || cr.node.alias < 0 ||
		req.CSize != 0 || req.CLen != 0 || req.Child != 0 {
		return abi.EINVAL
	}
	return nil
}

// measureString sizes a string by its text. The kernel's: under CTL_CREATESYM
// that text is the symbol's name.
func (cr *creation) measureString() error {
	length := len(cString(cr.data))
	switch {
	case cr.handler != nil:
		return nil
	case cr.req.Data == 0 && (cr.inKernel || cr.req.Flags.Has(abi.CTLFLAG_OWNDATA)):
		return abi.EINVAL
	case cr.data == nil:
		return abi.EFAULT
	case !cr.inKernel && length >= maxMeasuredPages*pageSize(cr.k.port):
		return abi.ERANGE
	case length >= MaxValueSize:
		return abi.ENOMEM
	}
	cr.node.size = int32(length + 1)
	return nil
}

func pageSize(port abi.Port) int {
	if port == abi.SPARC64 {
		return 8192
	}
	return 4096
}

func (cr *creation) settleStorage() error {
	n, req := &cr.node, &cr.req
	if n.size == 0 {
		n.flags &^= abi.CTLFLAG_OWNDATA // nothing to own
	}
	switch {
	case !n.isLeaf():
	case n.flags.Has(abi.CTLFLAG_IMMEDIATE):
		n.storage = storage{backing: held, value: immediate(req).Encode(cr.k.port)}
	case req.Data == 0 && !n.flags.Has(abi.CTLFLAG_OWNDATA):
	case cr.bySymbol && !n.flags.Has(abi.CTLFLAG_OWNDATA):
		return cr.findSymbol()
	case !n.flags.Has(abi.CTLFLAG_OWNDATA) && (!cr.inKernel || cr.data == nil):
		n.backing = unmapped // the kernel keeps the address unchecked
	case n.size < 0 || n.size > MaxValueSize:
		return abi.ENOMEM
	case req.Data != 0 && cr.data == nil:
		return abi.EFAULT
	case n.flags.Has(abi.CTLFLAG_OWNDATA):
		n.storage = storage{backing: held, value: bytes.Clone(cr.data[:min(len(cr.data), int(n.size))])}
	case cr.bound != nil:
		n.storage = storage{backing: inVar, bound: cr.bound}
	default:
		n.storage = storage{backing: held, value: bytes.Clone(cr.data)}
	}
	return nil
}

func immediate(rec *abi.Node) Value {
	switch t := rec.Flags.Type(); t {
	case abi.CTLTYPE_INT:
		return Int(rec.Int)
	case abi.CTLTYPE_BOOL:
		return Value{typ: t, bits: uint64(rec.Bool)}
	}
	return Quad(rec.Quad)
}

func (cr *creation) findSymbol() error {
	name := string(cString(cr.data))
	_, known := cr.k.symbols[name]
	switch {
	case cr.data == nil:
		return abi.EFAULT
	case len(name) > maxSymbolName:
		return abi.ENAMETOOLONG
	case !known:
		return abi.ENOENT
	}
	cr.node.storage = storage{backing: inSymbol, symbol: name}
	return nil
}

func (cr *creation) checkStorage() error {
	n := &cr.node
	switch {
	case !n.isLeaf() || n.flags.Has(abi.CTLFLAG_OWNDATA|abi.CTLFLAG_IMMEDIATE):
	case n.backing == noData && cr.handler == nil:
		return abi.EINVAL
	case cr.k.opts.DisallowKWrite && !cr.inKernel && n.writable():
		return abi.EPERM
	}
	return nil
}

func (cr *creation) settleNumber() error {
	cr.node.num = cr.req.Num
	if !cr.dynamic() {
		return nil
	}
	// The kernel's: the counter does not follow a node that has to skip numbers.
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

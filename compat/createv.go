package compat

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// A Spec describes a node for [Kernel.Createv].
type Spec struct {
	// Parent is where Path starts; nil is the main root.
	Parent *Node

	// Path leads to the node. It ends in the node's own number, or in
	// abi.CTL_CREATE for a dynamic one. An empty Path is a dynamic number
	// directly below Parent.
	Path []int32

	Name string

	// If Type is 0 it is that of Value or Var, which also sizes a struct, or
	// without either CTLTYPE_NODE.
	Type  abi.Type
	Flags abi.Flags

	// Size is a leaf's size in bytes. 0 is the natural size of a number, and
	// for a string without a Handler, that of its text.
	Size int32

	// Value is a leaf's first value, and Var the variable that holds it. A
	// leaf needs one of them, a Handler, or CTLFLAG_OWNDATA or
	// CTLFLAG_IMMEDIATE, with which a Var is read only once.
	Value Value
	Var   *Var

	Handler Handler

	// Alias is the sibling that a node with CTLFLAG_ALIAS stands for.
	Alias int32

	// Desc is the description. An empty one is none, unless Described is set.
	Desc      string
	Described bool

	// Log, if not nil, remembers the node for [Kernel.Teardown]. A logged node
	// is never made PERMANENT.
	Log *Log
}

// Createv is sysctl_createv(9): it adds a node as the kernel's own code does.
// Missing parents are not made. If a node with the same name, number and
// Handler exists, that one is returned, whatever its type and value.
func (k *Kernel) Createv(s Spec) (*Node, error) {
	node, err := k.createv(&s)
	if err != nil {
		err = fmt.Errorf("createv %s: %w", s.Name, err)
		k.println("sysctl: " + err.Error())
	}
	return node, err
}

func (k *Kernel) createv(s *Spec) (*Node, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	from, err := k.own(s.Parent)
	if err != nil {
		return nil, err
	}
	path, err := s.path()
	if err != nil {
		return nil, err
	}
	last := len(path) - 1
	cr := &creation{k: k, inKernel: true, bound: s.Var, handler: s.Handler}
	if err := cr.fromSpec(s, path[last]); err != nil {
		return nil, err
	}
	var errno abi.Errno
	if cr.parent, _, errno = locate(from, path[:last], true); errno != 0 {
		return nil, errno
	}
	if err := cr.checkParent(); err != nil {
		return nil, err
	}
	node, err := cr.finish()
	if err != nil && !cr.matchesExisting() {
		return nil, err
	}
	s.Log.add(node)
	k.attachDescription(node, s)
	return node, nil
}

// path returns the spec's path up to its end.
func (s *Spec) path() ([]int32, error) {
	path := s.Path
	end := slices.IndexFunc(path, func(num int32) bool {
		return num == abi.CTL_EOL || num == abi.CTL_CREATE || num == abi.CTL_CREATESYM
	})
	switch {
	case end >= abi.CTL_MAXNAME, end < 0 && len(path) >= abi.CTL_MAXNAME:
		return nil, abi.ENAMETOOLONG
	case end < 0:
	case path[end] == abi.CTL_CREATESYM:
		return nil, abi.EINVAL
	case path[end] == abi.CTL_CREATE:
		path = path[:end+1]
	default:
		path = path[:end]
	}
	if len(path) == 0 {
		return []int32{abi.CTL_CREATE}, nil
	}
	return path, nil
}

// fromSpec fills in the request that a spec amounts to.
func (cr *creation) fromSpec(s *Spec, num int32) error {
	value := s.Value
	if s.Var != nil {
		value = s.Var.get()
	}
	t := cmp.Or(s.Type, value.typ, abi.CTLTYPE_NODE)
	flags := s.Flags.Flags()
	if s.Log != nil {
		flags &^= abi.CTLFLAG_PERMANENT
	}
	cr.req = abi.Node{Flags: abi.MakeFlags(t, flags), Num: num, Name: s.Name, Size: uint64(s.Size), Alias: s.Alias}
	if s.Type == 0 && s.Size == 0 && t == abi.CTLTYPE_STRUCT {
		cr.req.Size = uint64(len(value.text))
	}
	switch {
	case len(s.Name) >= abi.SYSCTL_NAMELEN:
		return abi.ENAMETOOLONG
	case t == abi.CTLTYPE_NODE:
		return nil
	case flags.Has(abi.CTLFLAG_IMMEDIATE) && t.Size() == 0:
		return abi.EINVAL
	case s.Var != nil && (s.Var.typ != t || s.Value.typ != 0):
		return fmt.Errorf("a Var needs a node of its type, %v, and no Value: %w", s.Var.typ, abi.EINVAL)
	case value.typ == 0:
		return nil
	}
	data, err := value.encodeAs(cr.k.port, t)
	bits := scalar.Bits(cr.k.port, t, data)
	cr.data, cr.req.Data = data, kernelAddress(cr.k.port)
	cr.req.Int, cr.req.Quad, cr.req.Bool = int32(bits), bits, uint8(bits)
	return err
}

// matchesExisting tells whether the node that is in the way is the one asked for.
func (cr *creation) matchesExisting() bool {
	n := cr.existing
	return n != nil && n.name == cr.req.Name && (cr.dynamic() || n.num == cr.req.Num) &&
		!n.builtin && sameHandler(n.handler, cr.handler)
}

func sameHandler(a, b Handler) bool {
	return reflect.ValueOf(a).Pointer() == reflect.ValueOf(b).Pointer()
}

func (k *Kernel) attachDescription(n *Node, s *Spec) {
	own := s.Flags & abi.CTLFLAG_OWNDESC
	if n.desc != nil || s.Desc == "" && !s.Described || own == 0 && k.opts.NoDescriptions {
		return
	}
	n.desc = scalar.UntilNUL([]byte(s.Desc))
	n.flags |= own
}

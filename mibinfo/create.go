package mibinfo

import (
	"cmp"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A Spec describes a node for [Client.Create]. It has no field for a kernel
// address, since a wrong one can crash the kernel.
type Spec struct {
	// Type is CTLTYPE_NODE if it is 0.
	Type abi.Type

	// Flags such as CTLFLAG_READWRITE; a parent needs that one to get
	// children. How the value is stored is chosen for you, unless
	// CTLFLAG_OWNDATA or CTLFLAG_IMMEDIATE is set.
	Flags abi.Flags

	// Num is the node's number if Fixed is set. Otherwise the kernel picks one.
	Num   int32
	Fixed bool

	// Size is the room for a string, with its NUL, or for a struct. 0 is just
	// enough for the first value.
	Size uint32

	// The first value: Int for a number or a bool, Text for a string, Bytes
	// for a struct.
	Int   int64
	Text  string
	Bytes []byte

	// Symbol names a kernel variable that holds the value, in place of those.
	// A writable quad, string or struct may be larger than it, and is [ErrUnsafe].
	Symbol string
}

// Create makes a node. It needs root, a securelevel of at most 0 and a writable parent.
func (c *Client) Create(name string, spec Spec) (Node, error) {
	if err := c.create(name, &spec); err != nil {
		return Node{}, wrap("create", name, err)
	}
	return c.Stat(name)
}

func (c *Client) create(name string, spec *Spec) error {
	parentName, last := splitName(name)
	switch {
	case len(last) >= abi.SYSCTL_NAMELEN:
		return abi.ENAMETOOLONG
	case strings.Contains(last+spec.Text+spec.Symbol, "\x00"):
		return abi.EINVAL
	}
	parent, err := c.start(parentName)
	if err != nil {
		return err
	}
	if len(parent.mib)+1 >= abi.CTL_MAXNAME {
		return abi.ERANGE // the node could be made, but never named
	}
	rec := abi.Node{Name: last, Num: abi.CTL_CREATE}
	if spec.Fixed {
		rec.Num = spec.Num
	}
	r := abi.Request{MIB: append(slices.Clip(parent.mib), abi.CTL_CREATE)}
	if spec.Symbol != "" {
		r.MIB[len(parent.mib)] = abi.CTL_CREATESYM
	}
	if r.Data, err = spec.fill(c.port, &rec); err != nil {
		return err
	}
	return c.operate(r, &rec)
}

// fill completes the request's record, and returns what its data pointer points at.
func (s *Spec) fill(port abi.Port, rec *abi.Node) ([]byte, error) {
	t := cmp.Or(s.Type, abi.CTLTYPE_NODE)
	rec.Flags, rec.Size = abi.MakeFlags(t, s.Flags), uint64(s.Size)
	number := t.Size() != 0
	switch {
	case s.Int != 0 && !number, s.Text != "" && t != abi.CTLTYPE_STRING, len(s.Bytes) > 0 && t != abi.CTLTYPE_STRUCT:
		return nil, &TypeError{"a value for type " + t.String(), "one for another"}
	case s.Symbol != "":
		// The kernel would size a string by the symbol's name, or copy that name as the value.
		if s.Int != 0 || s.Text != "" || len(s.Bytes) > 0 || !number && s.Size == 0 ||
			s.Flags.Has(abi.CTLFLAG_OWNDATA|abi.CTLFLAG_IMMEDIATE) {
			return nil, abi.EINVAL
		}
		return []byte(s.Symbol), nil
	case t == abi.CTLTYPE_NODE:
		return nil, nil
	case number:
		value, err := encodeNumber(port, rec.Flags, uint64(s.Int), s.Int < 0)
		if err != nil || s.Flags.Has(abi.CTLFLAG_OWNDATA) {
			return value, err
		}
		rec.Flags |= abi.CTLFLAG_IMMEDIATE
		rec.Int, rec.Quad, rec.Bool = int32(s.Int), uint64(s.Int), uint8(s.Int)
		return nil, nil
	}
	value := s.Bytes
	if t == abi.CTLTYPE_STRING {
		value = append([]byte(s.Text), 0)
	}
	rec.Flags |= abi.CTLFLAG_OWNDATA
	if rec.Size = cmp.Or(rec.Size, uint64(len(value))); uint64(len(value)) > rec.Size {
		return nil, wrongSize(int(rec.Size), len(value))
	}
	return value, nil
}

// operate sends an operation with its record.
func (c *Client) operate(r abi.Request, rec *abi.Node) error {
	r.New = make([]byte, abi.SizeofNode)
	if r.Desc == nil {
		r.Old = make([]byte, abi.SizeofNode) // the cache learns from the reply
	}
	if err := rec.Encode(c.port, r.New); err != nil {
		return err
	}
	_, err := c.Sysctl(r)
	return err
}

// Destroy removes a node that has no children and is not PERMANENT. Where the
// kernel has tied the node to the wrong parent, it first mends that by creating and
// destroying a sibling of the parent, or else is [ErrUnsafe].
func (c *Client) Destroy(name string) error {
	t, err := c.resolve(name, reuseAncestors)
	if err == nil {
		var r abi.Request
		rec := t.request()
		if r.MIB, err = t.parentOperation(abi.CTL_DESTROY); err == nil {
			err = c.operate(r, &rec)
		}
	}
	return wrap("destroy", name, err)
}

// parentOperation returns the MIB of an operation on the node's parent.
func (t *target) parentOperation(op int32) ([]int32, error) {
	if t.extra > 0 {
		return nil, abi.ENOTDIR
	}
	return append(slices.Clone(t.mib[:len(t.mib)-1]), op), nil
}

// request returns a record that names the node to its parent. A leaf's has its
// version, so that the kernel leaves a replacement alone.
func (t *target) request() abi.Node {
	rec := abi.Node{Flags: abi.SYSCTL_VERSION, Num: t.record.Num, Name: t.record.Name}
	if t.record.Flags.Type() != abi.CTLTYPE_NODE {
		rec.Ver = t.record.Ver
	}
	return rec
}

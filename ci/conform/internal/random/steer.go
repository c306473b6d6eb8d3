package random

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/guard"
)

const (
	// maxOwned bounds a value, and so a line of a trace.
	maxOwned = 1 << 14

	// firstPage ends the addresses that are sure to be unmapped.
	firstPage = 4096
)

var rootCaller compat.Caller

// allows tells whether a step is safe and its answer predictable. It judges a
// step as if root made it, in case the kernel forgets a privilege check.
func (s *Source) allows(step *trace.Step) bool {
	r := &step.Request
	if s.Policy.Check(s.port, r) != nil || s.ownsTooMuch(r) {
		return false
	}
	if len(r.MIB) == 0 || len(r.MIB) > abi.CTL_MAXNAME {
		return true
	}
	node, used, err := s.Model.Locate(rootCaller, nil, r.MIB)
	p, op := s.places[node], guard.Operation(r.MIB)
	switch {
	case node.Record().Func != 0:
		return false // a handler does as it likes
	case err == nil:
		return p.isParent() || p.allowsAccess(step)
	case p.unknown && p.isParent():
		return false
	case !errors.Is(err, abi.ENOENT) || used != len(r.MIB)-1 || op == 0:
		return true // the name leads nowhere
	case op == abi.CTL_CREATESYM && len(s.symbols) == 0:
		return false // a snapshot cannot say that there is no symbol table
	case op == abi.CTL_QUERY:
		return !step.HasOld || !slices.ContainsFunc(p.kids, (*place).showsUnknownValue)
	}
	return s.allowsOperation(p, op, r)
}

// ownsTooMuch looks at neither name nor type, since package unix, which has to
// supply that much data, refuses a huge size before the kernel can.
func (s *Source) ownsTooMuch(r *abi.Request) bool {
	rec, ok := guard.Record(s.port, r)
	return ok && rec.Flags.Has(abi.CTLFLAG_OWNDATA) && uint32(rec.Size) > maxOwned
}

// allowsAccess judges a read or a write of a leaf.
func (p *place) allowsAccess(step *trace.Step) bool {
	flags, written := p.node.Record().Flags, step.Request.New
	writable := flags.Has(abi.CTLFLAG_READWRITE)
	if p.own {
		// A symbol is a variable of the kernel's.
		return len(written) == 0 || flags.Has(abi.CTLFLAG_OWNDATA|abi.CTLFLAG_IMMEDIATE)
	}
	if len(written) > 0 {
		// It must be refused, and do no harm if it is not.
		refused := !writable || step.UID != 0 && !flags.Has(abi.CTLFLAG_ANYWRITE)
		return refused && !p.unknown && bytes.Equal(written, p.value)
	}
	// Any other variable may be a counter, of which only the size is steady.
	isString := flags.Type() == abi.CTLTYPE_STRING
	steady := !p.unknown && !writable && (isString || flags.Has(abi.CTLFLAG_IMMEDIATE))
	return steady || !step.HasOld && !isString
}

// showsUnknownValue tells whether the node's record holds a value that the model lacks.
func (p *place) showsUnknownValue() bool {
	return p.unknown && p.node.Record().Flags.Has(abi.CTLFLAG_IMMEDIATE)
}

func (s *Source) allowsOperation(parent *place, op int32, r *abi.Request) bool {
	var rec abi.Node
	if len(r.New) != abi.SizeofNode || rec.Decode(s.port, r.New) != nil && op != abi.CTL_MMAP {
		return true // the record is refused
	}
	kid := s.located(parent, rec.Num)
	switch op {
	case abi.CTL_CREATE, abi.CTL_CREATESYM:
		return s.allowsPlace(parent, &rec) && s.allowsStorage(op, &rec, r.Data)
	case abi.CTL_DESTROY:
		return kid.mayTouch()
	case abi.CTL_DESCRIBE:
		return r.Desc == nil && rec.Desc == 0 || kid.mayTouch() && (r.Desc != nil || rec.Desc < firstPage) && !parent.describesPastEnd(kid)
	case abi.CTL_MMAP:
		return kid == nil || !kid.node.Record().Flags.Has(abi.CTLFLAG_MMAP)
	}
	return true
}

// describesPastEnd tells whether the guard may refuse to set a child's description,
// since the kernel would read beyond the array of children.
func (p *place) describesPastEnd(kid *place) bool {
	if kid == nil || !kid.node.Record().Flags.Has(abi.CTLFLAG_PRIVATE) {
		return false
	}
	children := int(p.node.Record().CLen)
	return slices.Index(p.kids, kid)+children > guard.LeastSlots(children)
}

// located returns the child that a number leads to, or nil. An alias that leads
// nowhere counts as a node of the kernel's.
func (s *Source) located(parent *place, num int32) *place {
	if kid := parent.kid(num); kid != nil || parent.own {
		return kid
	}
	for _, p := range s.foreign {
		if last := len(p.mib) - 1; p.mib[last] == num && slices.Equal(p.mib[:last], parent.mib) {
			return p
		}
	}
	return nil
}

// mayTouch tells whether a destroy or a description can be aimed at a child:
// one that is missing, our own, or protected twice over.
func (p *place) mayTouch() bool {
	if p == nil || p.own {
		return true
	}
	rec := p.node.Record()
	return rec.Flags.Has(abi.CTLFLAG_PERMANENT) && len(p.kids) > 0 && slices.Equal(p.node.MIB(), p.mib)
}

func (s *Source) allowsPlace(parent *place, rec *abi.Node) bool {
	switch {
	case parent == s.root:
		// A dynamic number keeps the kernel's own nodes from moving.
		return rec.Num < 0 && strings.HasPrefix(rec.Name, s.Scratch)
	case !parent.own:
		return false
	case parent.moved:
		return rec.Num >= 0 && rec.Num <= parent.kids[len(parent.kids)-1].node.Num()
	}
	return true
}

func (s *Source) allowsStorage(op int32, rec *abi.Node, data []byte) bool {
	t, size := rec.Flags.Type(), int32(rec.Size)
	switch {
	case t == abi.CTLTYPE_NODE:
		return true
	case rec.Flags.Has(abi.CTLFLAG_IMMEDIATE):
		return data == nil // else the value would be an address
	case data == nil && rec.Data >= firstPage:
		return false // it may be mapped
	case rec.Flags.Has(abi.CTLFLAG_OWNDATA):
		return true
	case op != abi.CTL_CREATESYM || data == nil:
		return true
	}
	value, known := s.symbols[string(data)]
	switch {
	case !known:
		return bytes.HasPrefix(data, []byte(noSymbol))
	case t == abi.CTLTYPE_STRING:
		return size >= 0 && bytes.IndexByte(value, 0) >= 0
	}
	return size >= 0 && max(int(size), t.Size()) <= len(value)
}

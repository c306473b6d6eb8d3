package compat

import (
	"bytes"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

const (
	maxSymbolName = 127
	// maxMeasuredPages is how far the kernel looks for the end of a process's string.
	maxMeasuredPages = 33
)

func (cr *creation) settleSize() error {
	size := int32(cr.req.Size) // Kernel quirk: only the low half counts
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

// measureString sizes a string by its text. Kernel quirk: under CTL_CREATESYM
// that text is the symbol's name.
func (cr *creation) measureString() error {
	length := len(scalar.UntilNUL(cr.data))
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
	name := scalar.Text(cr.data)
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

package sysctl8

import (
	"errors"
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// create runs "//create=PATH,key=value...".
func (s *Session) create(argument string) error {
	if !s.opts.Write {
		return mustSpecifyW("create nodes")
	}
	path, keys, _ := strings.Cut(argument, ",")
	path = s.trimmed(path)
	b, err := s.blueprint(path, keys)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if s.opts.Drift {
		if n, err := s.find(path, "."); err == nil && n.typ() == b.typ {
			s.present.did(event{name: path, verb: "unchanged", detail: "it exists"})
			return nil
		}
	}
	var parent []int32
	last := strings.LastIndex(path, separatorOf(path))
	if last > 0 {
		if parent, err = s.client.NameToMIB(path[:last]); err != nil {
			return s.invalid(path, err)
		}
	}
	b.name = path[last+1 : min(len(path), last+abi.SYSCTL_NAMELEN)]
	if parent == nil {
		s.createdAtTop[b.name] = true
	}
	done := event{name: path, verb: "created", detail: b.typ.String()}
	err = s.build(parent, b)
	if s.opts.Check && b.source == "symbol" && errors.Is(err, abi.ENOENT) {
		// A copy of a kernel has few of its symbols, so let zeros stand in.
		b.source, b.flags, done.doubt = "", b.flags|abi.CTLFLAG_OWNDATA, "the kernel may lack the symbol"
		err = s.build(parent, b)
	}
	if err != nil {
		return fmt.Errorf("%s: CTL_CREATE failed: %w%s", path, err, s.whyTreeRefused(err))
	}
	s.present.did(done)
	return nil
}

// build asks the kernel for the node. Package mibinfo will not do, since it
// refuses an address, and a request that the kernel would explain.
func (s *Session) build(parent []int32, b *blueprint) error {
	if b.flags.Has(abi.CTLFLAG_OWNDATA) && b.size > compat.MaxValueSize {
		return abi.ENOMEM // a real kernel would try, and can hang
	}
	rec := abi.Node{
		Flags: abi.MakeFlags(b.typ, b.flags), Num: b.num, Name: b.name,
		Size: b.size, Data: b.address, Int: int32(b.bits), Quad: b.bits, Bool: uint8(b.bits),
	}
	r := abi.Request{Old: make([]byte, abi.SizeofNode)} // from the reply, the client learns of the node
	operation := int32(abi.CTL_CREATE)
	switch {
	case b.source == "symbol":
		operation, r.Data = abi.CTL_CREATESYM, append([]byte(b.symbol), 0)
	case !b.hasValue, b.flags.Has(abi.CTLFLAG_IMMEDIATE):
	case b.typ == abi.CTLTYPE_STRING:
		r.Data = append([]byte(b.value), 0)
	default:
		r.Data = scalar.Encode(s.port, b.typ, b.bits)
	}
	return s.operate(parent, operation, &rec, r)
}

package snapshot

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/jsonl"
)

// An entryReader reads one node's line.
type entryReader struct {
	compat.Entry
	value   jsonl.Member // decoded last, when type and flags are known
	unknown jsonl.Unknown
}

func readEntry(members []jsonl.Member) (compat.Entry, error) {
	var r entryReader
	var first error
	for _, m := range members {
		// Read on after a fault, for the node's name.
		if err := r.key(m); first == nil {
			first = err
		}
	}
	if first == nil {
		first = r.finish(members)
	}
	if first != nil && r.Name != "" {
		first = fmt.Errorf("%.200s: %w", r.Name, first)
	}
	return r.Entry, first
}

func (r *entryReader) key(m jsonl.Member) (err error) {
	var b []byte
	switch m.Key {
	case "name":
		r.Name, err = m.Text()
	case "mib":
		r.MIB, err = m.Int32s(compat.MaxDepth)
	case "type":
		r.Type, err = readType(m)
	case "flags":
		err = m.Each(r.flag)
	case "size":
		r.Size, err = m.Int32()
	case "ver":
		r.Ver, err = m.Uint32()
	case "csize":
		r.CSize, err = m.Uint32()
	case "alias":
		r.Alias, err = m.Int32()
		r.Flags |= abi.CTLFLAG_ALIAS
	case "desc":
		r.Desc, err = m.Text()
		r.Described = true
	case "desc_hex":
		b, err = m.Hex()
		r.Desc, r.Described = string(b), true
	case "value":
		r.value = m
	case "hex":
		b, err = m.Hex()
		r.Value = compat.Bytes(b)
	case "errno":
		var n int64
		n, err = m.Int(1, math.MaxInt32)
		r.Errno = abi.Errno(n)
	case "symbol":
		r.Symbol, err = m.Text()
	case "rows":
		r.Rows, err = readRows(m)
	case "handler":
		r.Handler, err = m.Bool()
	case "data":
		r.Data, err = m.Bool()
	default:
		r.unknown.Add(m)
	}
	return err
}

func readType(m jsonl.Member) (abi.Type, error) {
	name, _ := m.Text()
	for t := abi.CTLTYPE_NODE; t <= abi.CTLTYPE_BOOL; t++ {
		if t.String() == name {
			return t, nil
		}
	}
	return 0, m.Want("node, int, string, quad, struct or bool")
}

func (r *entryReader) flag(m jsonl.Member) error {
	name, err := m.Text()
	if err != nil {
		return err
	}
	flag, err := abi.ParseFlag(strings.ToLower(name)) // sysctl -M prints them in capitals
	r.Flags |= flag
	return err
}

func (r *entryReader) finish(members []jsonl.Member) (err error) {
	r.Extra = r.unknown.String()
	switch {
	case r.Name == "":
		return errors.New("the node has no name")
	case r.Type == 0:
		return errors.New("the node has no type")
	case jsonl.Has(members, "desc") && jsonl.Has(members, "desc_hex"):
		return errors.New("a node has either desc or desc_hex")
	case r.value.Raw == nil:
		return nil
	case r.Value.Type() != 0:
		return errors.New("a node has either value or hex")
	}
	if r.Value, err = readValue(r.value, r.Type, r.Flags); err == nil && overlong(&r.Entry) {
		err = fmt.Errorf("value: %d bytes and a NUL do not fit the size %d", len(r.Value.Text()), r.Size)
	}
	return err
}

func readValue(m jsonl.Member, t abi.Type, flags abi.Flags) (compat.Value, error) {
	switch t {
	case abi.CTLTYPE_INT:
		hi := int64(math.MaxInt32)
		if flags.Has(abi.CTLFLAG_UNSIGNED | abi.CTLFLAG_HEX) {
			hi = math.MaxUint32
		}
		n, err := m.Int(math.MinInt32, hi)
		return compat.Int(int32(n)), err
	case abi.CTLTYPE_QUAD:
		n, err := m.Bits()
		return compat.Quad(n), err
	case abi.CTLTYPE_BOOL:
		// sysctl(8) prints a bool as a number, and people copy that.
		if raw := string(m.Raw); raw == "0" || raw == "1" {
			return compat.Bool(raw == "1"), nil
		}
		b, err := m.Bool()
		return compat.Bool(b), err
	case abi.CTLTYPE_STRING:
		s, err := m.Text()
		return compat.String(s), err
	case abi.CTLTYPE_STRUCT:
		return compat.Value{}, errors.New("value: a struct's bytes go in the key hex")
	}
	return compat.Value{}, errors.New("value: a node of type node holds none")
}

// overlong tells whether a string exceeds its node's size where that is most
// likely a mistake. The kernel's own constants, such as hw.model, do exceed it.
func overlong(e *compat.Entry) bool {
	constant := e.Flags.Has(abi.CTLFLAG_PERMANENT) && !e.Flags.Has(abi.CTLFLAG_READWRITE)
	return e.Value.Type() == abi.CTLTYPE_STRING && !e.Handler && !constant &&
		e.Size > 0 && len(e.Value.Text()) >= int(e.Size)
}

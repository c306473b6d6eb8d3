package snapshot

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/jsonl"
)

// readEntry reads one node's line. An error starts with the node's name.
func readEntry(o jsonl.Object) (e compat.Entry, err error) {
	var l line
	if err = jsonl.Decode(o, &l); err == nil {
		e, err = l.entry(o)
	}
	var named struct { // the name may come after the fault
		Name string `json:"name"`
	}
	if err != nil && jsonl.Decode(o, &named) == nil && named.Name != "" {
		err = fmt.Errorf("%.200s: %w", named.Name, err)
	}
	return e, err
}

func (l *line) check(o jsonl.Object) error {
	switch {
	case l.Name == "":
		return errors.New("the node has no name")
	case !o.Has("type"):
		return errors.New("the node has no type")
	case len(l.MIB) > compat.MaxDepth:
		return fmt.Errorf("mib: want at most %d numbers", compat.MaxDepth)
	case l.Desc != nil && l.DescHex != nil:
		return errors.New("a node has either desc or desc_hex")
	case l.Value != nil && l.Hex != nil:
		return errors.New("a node has either value or hex")
	case o.Has("errno"):
		return jsonl.InRange("errno", int64(l.Errno), 1, math.MaxInt32)
	}
	return nil
}

func (l *line) entry(o jsonl.Object) (e compat.Entry, err error) {
	e = compat.Entry{
		Name: l.Name, MIB: l.MIB, Ver: l.Ver, CSize: l.CSize, Handler: l.Handler, Data: l.Data,
		Desc: string(l.DescHex), Described: l.Desc != nil || l.DescHex != nil,
		Symbol: l.Symbol, Errno: abi.Errno(l.Errno), Extra: string(l.Unknown),
	}
	e.Type, err = parseType(l.Type)
	if err := cmp.Or(l.check(o), err); err != nil {
		return e, err
	}
	for _, name := range l.Flags {
		flag, _ := abi.ParseFlag(string(name)) // it was checked as it was read
		e.Flags |= flag
	}
	if l.Size != nil {
		e.Size = *l.Size
	}
	if l.Alias != nil {
		e.Alias, e.Flags = *l.Alias, e.Flags|abi.CTLFLAG_ALIAS
	}
	if l.Desc != nil {
		e.Desc = *l.Desc
	}
	if l.Rows != nil {
		e.Rows = make([]compat.Row, len(l.Rows))
	}
	for i, r := range l.Rows {
		e.Rows[i] = compat.Row{PID: r.PID, Kind: r.Kind, Self: r.Self, Data: r.Hex}
	}
	if l.Hex != nil {
		e.Value = compat.Bytes(l.Hex)
	}
	if l.Value != nil {
		if e.Value, err = readValue(l.Value, e.Type, e.Flags); err == nil && overlong(&e) {
			err = fmt.Errorf("value: %d bytes and a NUL do not fit the size %d", len(e.Value.Text()), e.Size)
		}
	}
	if l.LeftOut == nil {
		e.LeftOut = impliedGaps(&e)
	}
	for _, g := range l.LeftOut {
		e.LeftOut = append(e.LeftOut, compat.Gap(g))
	}
	return e, err
}

func parseType(name string) (abi.Type, error) {
	for t := abi.CTLTYPE_NODE; t <= abi.CTLTYPE_BOOL; t++ {
		if strings.EqualFold(t.String(), name) {
			return t, nil
		}
	}
	return 0, fmt.Errorf("type: want node, int, string, quad, struct or bool, not %.40q", name)
}

func readValue(v jsontext.Value, t abi.Type, flags abi.Flags) (compat.Value, error) {
	want := func(what string) (compat.Value, error) {
		return compat.Value{}, fmt.Errorf("value: want %s, not %.40s", what, v)
	}
	switch t {
	case abi.CTLTYPE_INT:
		hi := int64(math.MaxInt32)
		if flags.Has(abi.CTLFLAG_UNSIGNED | abi.CTLFLAG_HEX) {
			hi = math.MaxUint32
		}
		if n, err := strconv.ParseInt(string(v), 10, 64); err == nil && n >= math.MinInt32 && n <= hi {
			return compat.Int(int32(n)), nil
		}
		return want(fmt.Sprintf("a whole number from %d to %d", math.MinInt32, hi))
	case abi.CTLTYPE_QUAD:
		n, err := jsonl.Bits("value", v)
		return compat.Quad(n), err
	case abi.CTLTYPE_BOOL:
		// sysctl(8) prints a bool as a number, and people copy that.
		if b, err := strconv.ParseBool(string(v)); err == nil {
			return compat.Bool(b), nil
		}
		return want("true or false")
	case abi.CTLTYPE_STRING:
		if v.Kind() != '"' {
			return want("a string")
		}
		text, _ := jsontext.AppendUnquote(nil, v) // an unpaired surrogate becomes U+FFFD
		return compat.String(string(text)), nil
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

package snapshot

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/jsonl"
)

// Write writes an image as a snapshot. It fails rather than exceed a limit of [Read].
func Write(w io.Writer, img compat.Image) error {
	if len(img.Nodes) > compat.MaxNodes {
		return fmt.Errorf("the tree has more than %d nodes", compat.MaxNodes)
	}
	out := jsonl.NewWriter(w)
	if err := jsonl.Write(out, headerOf(&img)); err != nil {
		return fmt.Errorf("header: %w", err)
	}
	for i := range img.Nodes {
		e := &img.Nodes[i]
		if max(len(e.Rows), len(e.LeftOut)) > jsonl.MaxElements {
			return fmt.Errorf("%s: it has more than %d rows", e.Name, jsonl.MaxElements)
		}
		if err := jsonl.Write(out, lineOf(cmp.Or(img.Port, abi.AMD64), e)); err != nil {
			return fmt.Errorf("%s: %w", e.Name, err)
		}
	}
	return out.Flush()
}

func lineOf(port abi.Port, e *compat.Entry) *line {
	t := cmp.Or(e.Type, e.Value.Type(), abi.CTLTYPE_NODE)
	l := &line{
		Name: e.Name, MIB: e.MIB, Type: t.String(), Ver: e.Ver, CSize: e.CSize, Handler: e.Handler, Data: e.Data,
		Symbol: e.Symbol, Errno: int32(e.Errno), LeftOut: gapsToWrite(e), Unknown: jsontext.Value(e.Extra),
	}
	for _, name := range e.Flags.Names() {
		l.Flags = append(l.Flags, flagName(name))
	}
	if t != abi.CTLTYPE_NODE {
		l.Size = &e.Size
	}
	if e.Flags.Has(abi.CTLFLAG_ALIAS) {
		l.Alias = &e.Alias
	}
	switch {
	case !utf8.ValidString(e.Desc):
		l.DescHex = jsonl.Hex(e.Desc)
	case e.Desc != "" || e.Described:
		l.Desc = &e.Desc
	}
	if e.Rows != nil {
		l.Rows = make([]row, len(e.Rows))
	}
	for i, r := range e.Rows {
		l.Rows[i] = row{PID: r.PID, Kind: r.Kind, Self: r.Self, Hex: r.Data}
	}
	l.setValue(port, e)
	return l
}

func (l *line) setValue(port abi.Port, e *compat.Entry) {
	switch v := e.Value; {
	case v.Type() == 0:
	case v.Type() == abi.CTLTYPE_INT:
		l.Value = strconv.AppendInt(nil, v.Int(), 10)
	case v.Type() == abi.CTLTYPE_QUAD:
		l.Value = strconv.AppendUint(nil, uint64(v.Int()), 10)
	case v.Type() == abi.CTLTYPE_BOOL:
		l.Value = strconv.AppendBool(nil, v.Int() != 0)
	case v.Type() == abi.CTLTYPE_STRING && utf8.ValidString(v.Text()) && !overlong(e):
		l.Value, _ = jsontext.AppendQuote(nil, v.Text()) // it fails only on what is not UTF-8
	default:
		l.Hex = append(jsonl.Hex{}, v.Encode(port)...)
	}
}

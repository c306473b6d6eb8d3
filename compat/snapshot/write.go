package snapshot

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/jsonl"
	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

// Write writes an image as a snapshot. It fails rather than exceed a limit of [Read].
func Write(w io.Writer, img compat.Image) error {
	if len(img.Nodes) > compat.MaxNodes {
		return fmt.Errorf("the tree has more than %d nodes", compat.MaxNodes)
	}
	img.Port = cmp.Or(img.Port, abi.AMD64)
	out := bufio.NewWriter(&limitedWriter{w, textfile.MaxSize})
	var line jsonl.Line
	writeHeader(&line, &img)
	if err := line.End(out, img.Extra); err != nil {
		return fmt.Errorf("header: %w", err)
	}
	for i := range img.Nodes {
		e := &img.Nodes[i]
		writeEntry(&line, img.Port, e)
		if err := line.End(out, e.Extra); err != nil {
			return fmt.Errorf("%s: %w", e.Name, err)
		}
	}
	return out.Flush()
}

func writeHeader(line *jsonl.Line, img *compat.Image) {
	line.Text("format", Format)
	line.Text("port", img.Port.String())
	line.Text("release", img.Release)
	line.NonZero("ver", int64(img.Ver))
	line.NonZero("last_dynamic", int64(img.LastDynamic))
	writeSymbols(line, img.Symbols)
	line.NonZero("securelevel", int64(img.Securelevel))
	line.Flag("readonly", img.ReadOnly)
}

func writeEntry(line *jsonl.Line, port abi.Port, e *compat.Entry) {
	t := cmp.Or(e.Type, e.Value.Type(), abi.CTLTYPE_NODE)
	line.Text("name", e.Name)
	if len(e.MIB) > 0 {
		line.Int32s("mib", e.MIB)
	}
	line.Text("type", t.String())
	if names := e.Flags.Names(); len(names) > 0 {
		line.Texts("flags", names)
	}
	if t != abi.CTLTYPE_NODE {
		line.Int("size", int64(e.Size))
	}
	line.NonZero("ver", int64(e.Ver))
	line.NonZero("csize", int64(e.CSize))
	if e.Flags.Has(abi.CTLFLAG_ALIAS) {
		line.Int("alias", int64(e.Alias))
	}
	line.Flag("handler", e.Handler)
	line.Flag("data", e.Data)
	switch {
	case !utf8.ValidString(e.Desc):
		line.Hex("desc_hex", []byte(e.Desc))
	case e.Desc != "" || e.Described:
		line.Text("desc", e.Desc)
	}
	if e.Symbol != "" {
		line.Text("symbol", e.Symbol)
	}
	line.NonZero("errno", int64(e.Errno))
	writeValue(line, port, e)
	writeRows(line, e.Rows)
}

func writeValue(line *jsonl.Line, port abi.Port, e *compat.Entry) {
	switch v := e.Value; {
	case v.Type() == 0:
	case v.Type() == abi.CTLTYPE_INT:
		line.Int("value", v.Int())
	case v.Type() == abi.CTLTYPE_QUAD:
		line.Uint("value", uint64(v.Int()))
	case v.Type() == abi.CTLTYPE_BOOL:
		line.Bool("value", v.Int() != 0)
	case v.Type() == abi.CTLTYPE_STRING && utf8.ValidString(v.Text()) && !overlong(e):
		line.Text("value", v.Text())
	default:
		line.Hex("hex", v.Encode(port))
	}
}

type limitedWriter struct {
	w    io.Writer
	room int
}

func (l *limitedWriter) Write(b []byte) (int, error) {
	if l.room -= len(b); l.room < 0 {
		return 0, fmt.Errorf("the snapshot is over the limit of %d MiB", textfile.MaxSize>>20)
	}
	return l.w.Write(b)
}

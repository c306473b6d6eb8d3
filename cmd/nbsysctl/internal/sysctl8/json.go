package sysctl8

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/decode"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// A jsonPrinter presents one object, with a member for each name.
type jsonPrinter struct {
	*Session
	members []value.Field
	index   map[string]int // in members
}

// set keeps the last of what happens to a name, since keys have to be unique.
func (j *jsonPrinter) set(name string, v value.Value) {
	if i, ok := j.index[name]; ok {
		j.members[i].Value = v
		return
	}
	j.index[name] = len(j.members)
	j.members = append(j.members, value.Field{Name: name, Value: v})
}

func (j *jsonPrinter) show(n *node, named bool) error {
	verbose := named || j.opts.Verbose
	switch {
	case j.opts.Metadata:
		j.set(n.label, j.metadata(n, verbose))
	case j.opts.Descriptions:
		if text := n.description(); (n.isLeaf() || j.opts.Verbose) && (text != "" || verbose) {
			j.set(n.label, textOrNull(text))
		}
	default:
		if value, ok := j.value(n, verbose, verbose); ok {
			j.set(n.label, value)
		}
	}
	return nil
}

// value reads the nodes that the classic output has, and those that are asked
// for by name, by -A or by --decode.
func (j *jsonPrinter) value(n *node, verbose, warn bool) (value.Value, bool) {
	classic := n.form() != nil || n.isLeaf() && n.typ() != abi.CTLTYPE_STRUCT && n.tool() == ""
	if !classic && !((verbose || j.opts.Decode) && j.decodes(n, verbose)) {
		return value.Value{}, false
	}
	value, err := j.decode(n)
	if err != nil && warn {
		j.warnUnreadable(n, err)
	}
	return value, err == nil
}

func (j *jsonPrinter) metadata(n *node, verbose bool) value.Value {
	rec := &n.Record
	v := value.Object().
		With("mib", value.List(n.MIB, func(num int32) value.Value { return value.Int(int64(num)) })).
		With("type", value.Text(n.typ().String())).
		With("flags", value.List(rec.Flags.Names(), value.Text)).
		With("size", value.Uint(rec.Size)).
		With("ver", value.Uint(uint64(rec.Ver))).
		With("handler", value.Bool(rec.Func != 0)).
		With("description", textOrNull(n.ownDescription()))
	if n.isAlias() {
		v = v.With("alias", value.Int(int64(rec.Alias)))
	}
	if value, ok := j.value(n, verbose, false); ok {
		v = v.With("value", value)
	}
	return v
}

func textOrNull(text string) value.Value {
	if text == "" {
		return value.Value{}
	}
	return value.Text(text)
}

func (j *jsonPrinter) wrote(n *node, old, new []byte) {
	j.set(n.label, j.withChange(value.Object(), n, old, new))
}

func (s *Session) withChange(v value.Value, n *node, old, new []byte) value.Value {
	return v.With("old", decode.Plain(s.port, n.dotted(), n.Record.Flags, old)).
		With("new", decode.Plain(s.port, n.dotted(), n.Record.Flags, new))
}

func (j *jsonPrinter) did(e event) { j.set(e.name, value.Object().With(e.verb, value.Text(e.detail))) }

func (j *jsonPrinter) finish() {
	if j.overLimit() {
		j.members = nil // a part could be taken for the whole
	}
	if !j.opts.Quiet {
		_ = value.Object(j.members...).WriteJSON(j.console.Out) // the console keeps the error
	}
}

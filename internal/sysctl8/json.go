package sysctl8

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/datum"
	"github.com/nbsysctl/nbsysctl/internal/decode"
)

// A jsonPrinter presents one object, with a member for each name.
type jsonPrinter struct {
	*Session
	members []datum.Field
	index   map[string]int // in members
}

// set keeps the last of what happens to a name, since keys have to be unique.
func (j *jsonPrinter) set(name string, value datum.Value) {
	if i, ok := j.index[name]; ok {
		j.members[i].Value = value
		return
	}
	j.index[name] = len(j.members)
	j.members = append(j.members, datum.Field{Name: name, Value: value})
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
func (j *jsonPrinter) value(n *node, verbose, warn bool) (datum.Value, bool) {
	classic := n.form() != nil || n.isLeaf() && n.typ() != abi.CTLTYPE_STRUCT && n.tool() == ""
	if !classic && !((verbose || j.opts.Decode) && j.decodes(n, verbose)) {
		return datum.Value{}, false
	}
	value, err := decode.Read(j.client, n.Node)
	if err != nil && warn {
		j.warnUnreadable(n, err)
	}
	return value, err == nil
}

func (j *jsonPrinter) metadata(n *node, verbose bool) datum.Value {
	rec := &n.Record
	v := datum.Object().
		With("mib", datum.List(n.MIB, func(num int32) datum.Value { return datum.Int(int64(num)) })).
		With("type", datum.Text(n.typ().String())).
		With("flags", datum.List(rec.Flags.Names(), datum.Text)).
		With("size", datum.Uint(rec.Size)).
		With("ver", datum.Uint(uint64(rec.Ver))).
		With("handler", datum.Bool(rec.Func != 0)).
		With("description", textOrNull(n.description()))
	if n.isAlias() {
		v = v.With("alias", datum.Int(int64(rec.Alias)))
	}
	if value, ok := j.value(n, verbose, false); ok {
		v = v.With("value", value)
	}
	return v
}

func textOrNull(text string) datum.Value {
	if text == "" {
		return datum.Value{}
	}
	return datum.Text(text)
}

func (j *jsonPrinter) wrote(n *node, old, new []byte) {
	j.set(n.label, j.withChange(datum.Object(), n, old, new))
}

func (s *Session) withChange(v datum.Value, n *node, old, new []byte) datum.Value {
	return v.With("old", decode.Value(s.port, n.dotted(), n.Record.Flags, old)).
		With("new", decode.Value(s.port, n.dotted(), n.Record.Flags, new))
}

func (j *jsonPrinter) did(e event) { j.set(e.name, datum.Object().With(e.verb, datum.Text(e.detail))) }

func (j *jsonPrinter) finish() {
	if !j.opts.Quiet {
		_ = datum.Object(j.members...).WriteJSON(j.console.Out) // the console keeps the error
	}
}

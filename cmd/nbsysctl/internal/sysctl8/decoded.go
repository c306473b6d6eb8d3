package sysctl8

import (
	"fmt"
	"math"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/decode"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// maxDecoded bounds the bytes of the values that one run turns into fields or
// JSON, which takes many times that memory. A snapshot of a few lines can declare
// gigabytes of zeros. It leaves room for one node of the largest size.
const maxDecoded = 24 << 20

var errOverLimit = exitError{text: fmt.Sprintf("the values are over the limit of %d MiB for --json and --decode; name fewer nodes", maxDecoded>>20)}

func (s *Session) overLimit() bool { return s.decoded > maxDecoded }

// declared returns the bytes that a walk will decode of the structs at and below
// a node, if they are as large as they say.
func (s *Session) declared(n *node, named bool) (size int64) {
	if n.typ() == abi.CTLTYPE_STRUCT && s.decodes(n, named || s.opts.Verbose) {
		size = int64(min(n.Record.Size, math.MaxInt32))
	}
	for _, child := range s.shown(n.children) {
		size += s.declared(child, false)
	}
	return size
}

// checkDeclared refuses a walk that is sure to pass the limit, before it has
// taken any memory.
func (s *Session) checkDeclared(n *node, named bool) error {
	readsValues := s.opts.JSON && s.opts.Metadata || !s.opts.Metadata && !s.opts.Descriptions
	if !readsValues || !s.opts.JSON && !s.opts.Decode {
		return nil
	}
	if total := s.decoded + s.declared(n, named); total > maxDecoded {
		s.decoded = total
		return errOverLimit
	}
	return nil
}

// decodes tells whether --decode takes over a node. A struct whose layout we do
// not know is only bytes, which a walk leaves out unless it is verbose.
func (s *Session) decodes(n *node, verbose bool) bool {
	opaque := n.typ() == abi.CTLTYPE_STRUCT && n.form() == nil || n.isLeaf() && n.tool() != ""
	return n.hasFields() || opaque && verbose
}

// hasFields tells whether the node is a struct or a table whose fields are known.
func (n *node) hasFields() bool { return decode.HasFields(n.dotted(), n.typ()) }

// findRenamed lets --decode and --json take a table under the name that it has in
// another release, and show it under that name. Otherwise it returns missing.
func (s *Session) findRenamed(name string, missing error) (*node, error) {
	if !s.opts.Decode && !s.opts.JSON {
		return nil, missing
	}
	if n := s.findUnderAnyName(name); n != nil {
		return n, nil
	}
	return nil, missing
}

// decode returns a node's value. That of an unknown struct is its bytes.
func (s *Session) decode(n *node) (value.Value, error) { return s.decodeAs(n, s.opts.Named) }

// decodeAs is decode, with or without names for the protocols' counters.
func (s *Session) decodeAs(n *node, named bool) (value.Value, error) {
	if decode.HasRows(n.dotted()) {
		return decode.Table(s.client, n.dotted(), n.MIB)
	}
	b, err := readBytes(s.client, n.Node)
	if s.decoded += int64(len(b)); s.overLimit() {
		return value.Value{}, errOverLimit
	}
	if named {
		return decode.Named(s.port, n.dotted(), n.Record.Flags, b), err
	}
	return decode.Plain(s.port, n.dotted(), n.Record.Flags, b), err
}

func (p *printer) decoded(n *node, verbose bool) {
	value, err := p.decode(n)
	if err != nil && verbose {
		p.warnUnreadable(n, err)
	}
	if err != nil || p.opts.Quiet {
		return
	}
	empty := true
	for path, text := range value.Leaves(n.label) {
		p.line(path, p.equals(), text)
		empty = false
	}
	if empty && verbose {
		fmt.Fprintf(p.out, "%s: node contains no data\n", n.label)
	}
}

func (p *printer) hintDecode(n *node) {
	name, what := n.label, "it field by field"
	switch successor := special.Named(n.dotted()).Successor; {
	case successor != nil:
		name = successor.Names[0]
	case n.hasFields():
	case n.isLeaf():
		what = "its bytes, if it needs no arguments"
	default:
		return
	}
	p.hint(fmt.Sprintf("'%s --decode %s' shows %s", p.opts.Program, name, what))
}

package sysctl8

import (
	"fmt"
	"io"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// A printer presents as sysctl(8) does.
type printer struct {
	*Session
	out io.Writer
}

// emptyTops are the top-level nodes that explain why they have no children.
var emptyTops = map[string]string{
	"debug":  "missing 'options DEBUG' from kernel?",
	"ddb":    "missing 'options DDB' from kernel?",
	"vendor": "no vendor extensions installed",
}

func (p *printer) show(n *node, named bool) error {
	verbose := named || p.opts.Verbose
	if p.opts.Metadata {
		p.metadata(n)
	}
	if p.opts.Descriptions && (n.isLeaf() && !p.opts.Metadata || !n.isLeaf() && p.opts.Verbose) {
		p.description(n, verbose)
	}
	switch {
	case p.opts.Metadata, p.opts.Descriptions, len(n.children) > 0, n.isAlias() && !named:
	case p.opts.Decode && p.decodes(n, verbose):
		p.decoded(n, verbose)
	case n.form() != nil:
		return p.special(n, verbose)
	case n.tool() != "":
		p.refer(n, verbose)
	case n.isLeaf():
		p.leaf(n, verbose)
	case verbose && emptyTops[n.dotted()] != "":
		p.warnf("%s: %s", n.label, emptyTops[n.dotted()])
	case verbose:
		fmt.Fprintf(p.out, "%s: no children\n", n.label)
	}
	return nil
}

func (p *printer) description(n *node, verbose bool) {
	if text := n.description(); text != "" {
		p.line(n.label, ": ", text)
	} else if verbose {
		p.line(n.label, ": ", "(no description)")
	}
}

func (p *printer) leaf(n *node, verbose bool) {
	opaque := n.typ() == abi.CTLTYPE_STRUCT && !p.asBytes()
	if opaque && !verbose {
		return
	}
	switch b, ok := p.read(n, verbose); {
	case !ok:
	case len(b) == 0 && n.Record.Size == 0:
		if verbose {
			fmt.Fprintf(p.out, "%s: node contains no data\n", n.label)
		}
	case !opaque:
		p.value(n.label, n.Record.Flags, b)
	case !p.opts.Quiet:
		p.warnf("%s: this type is unknown to this program", n.label)
		p.hintDecode(n)
	}
}

// refer handles the nodes that sysctl(8) leaves to other programs.
func (p *printer) refer(n *node, verbose bool) {
	if !verbose {
		return
	}
	if n.isLeaf() && p.asBytes() {
		if b, ok := p.read(n, false); ok && len(b) > 0 && n.probesExactly(len(b)) {
			p.value(n.label, abi.MakeFlags(abi.CTLTYPE_STRUCT, 0), b)
			return
		}
	}
	p.warnf("%s: use '%s' to view this information", n.label, n.tool())
	p.hintDecode(n)
}

// probesExactly tells whether a probe gives a reply's length, without which
// sysctl(8) dumps nothing.
func (n *node) probesExactly(length int) bool {
	probed, err := n.Sysctl(abi.Request{Probe: length})
	return err == nil && probed == length && !special.Named(n.dotted()).Buffer.ProbeAdds
}

func (p *printer) asBytes() bool { return p.opts.Hex > 0 || p.opts.Raw }

func (p *printer) equals() string {
	if p.opts.Equals {
		return "="
	}
	return " = "
}

// line prints a text, after its name and a sign unless -n drops those.
func (p *printer) line(name, sign, text string) {
	if p.opts.NoNames > 0 {
		name, sign = "", ""
	}
	fmt.Fprintf(p.out, "%s%s%s\n", name, sign, text)
}

// value prints bytes by the type in flags.
func (p *printer) value(name string, flags abi.Flags, b []byte) {
	switch {
	case p.opts.Quiet:
	case p.opts.Raw:
		p.out.Write(b)
	case p.opts.Hex > 1:
		p.line(name, p.equals(), "")
		io.WriteString(p.out, value.Rows(b))
	default:
		p.line(name, p.equals(), p.text(flags, b))
	}
}

func (p *printer) text(flags abi.Flags, b []byte) string {
	if p.opts.Hex > 0 {
		return value.Hex(p.port, flags.Type(), b)
	}
	return value.Plain(p.port, flags, b)
}

func (p *printer) wrote(n *node, old, new []byte) {
	text := func(b []byte) string {
		if p.opts.Hex > 0 {
			return value.Hex(p.port, n.typ(), b)
		}
		return value.Format(p.port, n.dotted(), n.Record.Flags, b)
	}
	switch newOnly := p.opts.NoNames > 0; {
	case p.opts.Quiet:
	case p.opts.Raw:
		p.out.Write(new)
	case p.opts.Hex > 1 && newOnly:
		io.WriteString(p.out, value.Rows(new))
	case p.opts.Hex > 1:
		fmt.Fprintf(p.out, "%s: \n%s%s", n.label, value.Rows(old), value.Rows(new))
	default:
		p.line(n.label, ": "+text(old)+" -> ", text(new))
	}
}

func (p *printer) did(e event) {
	switch {
	case p.opts.Quiet, e.verb == "skipped":
	case e.verb == "set":
		p.line(e.name, ": (not saved) -> ", e.detail)
	case p.opts.NoNames > 0:
	case e.verb == "described":
		fmt.Fprintf(p.out, "%s: %s\n", e.name, e.detail)
	default:
		fmt.Fprintf(p.out, "%s(%s): (%s)\n", e.name, strings.ToUpper(e.detail), e.verb)
	}
}

func (p *printer) finish() {}

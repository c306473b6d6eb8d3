package sysctl8

import (
	"errors"
	"fmt"
	"io"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// A checker presents a dry run: a line for each operand, and a count of them.
type checker struct {
	*Session
	results                                 []value.Value // for JSON
	changed, unchanged, skipped, unverified int
}

// show only finds out whether a read would fail.
func (c *checker) show(n *node, named bool) error {
	return (&printer{c.Session, io.Discard}).show(n, named)
}

func (c *checker) wrote(n *node, old, new []byte) {
	was, now := value.Format(c.port, n.dotted(), n.Record.Flags, old), value.Format(c.port, n.dotted(), n.Record.Flags, new)
	result, text := "changed", value.Quoted(was)+" -> "+value.Quoted(now)
	if was == now {
		result, text = "unchanged", value.Quoted(now)+" (unchanged)"
		c.unchanged++
	} else {
		c.changed++
	}
	doubt := ""
	if n.Record.Func != 0 {
		doubt = "the node's handler may have rules of its own"
	}
	c.add(n.label+": "+text, doubt, c.withChange(c.result(result).With("name", value.Text(n.label)), n, old, new))
}

func (c *checker) did(e event) {
	if e.verb == "skipped" {
		c.skipped++
	} else {
		c.changed++
	}
	text := fmt.Sprintf("%s: %s (%s)", e.name, e.verb, e.detail)
	c.add(text, e.doubt, c.result(e.verb).With("name", value.Text(e.name)).With("detail", value.Text(e.detail)))
}

// fault takes a diagnostic into the JSON.
func (c *checker) fault(text string) {
	c.results = append(c.results, c.result("failed").With("error", value.Text(text)))
}

func (c *checker) result(result string) value.Value {
	v := value.Object()
	if c.inFile() {
		v = v.With("line", value.Int(int64(c.lineNumber)))
	}
	return v.With("result", value.Text(result))
}

func (c *checker) add(text, doubt string, result value.Value) {
	if doubt != "" {
		c.unverified++
		text, result = text+" [unverified: "+doubt+"]", result.With("unverified", value.Text(doubt))
	}
	switch {
	case c.opts.Quiet:
	case c.opts.JSON:
		c.results = append(c.results, result)
	default:
		fmt.Fprintf(c.console.Out, "%s%s\n", c.place(), text)
	}
}

func (c *checker) finish() {
	switch {
	case c.opts.JSON:
		_ = value.Values(c.results).WriteJSON(c.console.Out) // the console keeps the error
	case !c.opts.Quiet:
		fmt.Fprintf(c.console.Out, "%d would change, %d unchanged, %d skipped, %d would fail; %d unverified\n",
			c.changed, c.unchanged, c.skipped, c.failed, c.unverified)
	}
}

// whyRefused explains a refused write in a dry run, where sysctl(8) gives only the errno.
func (s *Session) whyRefused(n *node, err error) string {
	switch flags := n.Record.Flags; {
	case !s.opts.Check, !errors.Is(err, abi.EPERM):
		return ""
	case !flags.Has(abi.CTLFLAG_READWRITE):
		return " (the node is read-only)"
	case s.opts.UID != 0 && (!flags.Has(abi.CTLFLAG_ANYWRITE) || flags.Has(abi.CTLFLAG_PRIVATE)):
		return " (only root may write it)"
	case n.Record.Name == "securelevel":
		return " (the securelevel cannot go down)"
	}
	return ""
}

// whyTreeRefused is whyRefused for a create or a destroy.
func (s *Session) whyTreeRefused(err error) string {
	if !s.opts.Check || !errors.Is(err, abi.EPERM) {
		return ""
	}
	switch level, _ := s.client.Int("kern.securelevel"); {
	case s.opts.UID != 0:
		return " (only root may change the tree)"
	case level > 0:
		return " (the securelevel is above 0)"
	}
	return ""
}

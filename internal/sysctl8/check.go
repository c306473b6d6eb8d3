package sysctl8

import (
	"errors"
	"fmt"
	"io"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/datum"
	"github.com/nbsysctl/nbsysctl/internal/valuetext"
)

// A checker presents a dry run: a line for each operand, and a count of them.
type checker struct {
	*Session
	results                                 []datum.Value // for JSON
	changed, unchanged, skipped, unverified int
}

// show only finds out whether a read would fail.
func (c *checker) show(n *node, named bool) error {
	return (&printer{c.Session, io.Discard}).show(n, named)
}

func (c *checker) wrote(n *node, old, new []byte) {
	was, now := valuetext.Text(c.port, n.dotted(), n.Record.Flags, old), valuetext.Text(c.port, n.dotted(), n.Record.Flags, new)
	result, text := "changed", valuetext.Quoted(was)+" -> "+valuetext.Quoted(now)
	if was == now {
		result, text = "unchanged", valuetext.Quoted(now)+" (unchanged)"
		c.unchanged++
	} else {
		c.changed++
	}
	doubt := ""
	if n.Record.Func != 0 {
		doubt = "the node's handler may have rules of its own"
	}
	c.add(n.label+": "+text, doubt, c.withChange(c.result(result).With("name", datum.Text(n.label)), n, old, new))
}

func (c *checker) did(e event) {
	if e.verb == "skipped" {
		c.skipped++
	} else {
		c.changed++
	}
	text := fmt.Sprintf("%s: %s (%s)", e.name, e.verb, e.detail)
	c.add(text, e.doubt, c.result(e.verb).With("name", datum.Text(e.name)).With("detail", datum.Text(e.detail)))
}

// fault takes a diagnostic into the JSON.
func (c *checker) fault(text string) {
	c.results = append(c.results, c.result("failed").With("error", datum.Text(text)))
}

func (c *checker) result(result string) datum.Value {
	v := datum.Object()
	if c.inFile() {
		v = v.With("line", datum.Int(int64(c.lineNumber)))
	}
	return v.With("result", datum.Text(result))
}

func (c *checker) add(text, doubt string, result datum.Value) {
	if doubt != "" {
		c.unverified++
		text, result = text+" [unverified: "+doubt+"]", result.With("unverified", datum.Text(doubt))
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
		_ = datum.Values(c.results).WriteJSON(c.console.Out) // the console keeps the error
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

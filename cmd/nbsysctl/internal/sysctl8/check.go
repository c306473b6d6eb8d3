package sysctl8

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/table"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// A checker presents a dry run: a line for each operand, and a count of them.
type checker struct {
	*Session
	results                                 []value.Value // for JSON
	drifted                                 []string      // the names of what ends up changed
	changed, unchanged, skipped, unverified int
}

// show only finds out whether a read would fail.
func (c *checker) show(n *node, named bool) error {
	return (&printer{c.Session, io.Discard}).show(n, named)
}

func (c *checker) wrote(n *node, old, sent []byte) {
	text := func(b []byte) string { return value.Quoted(value.Format(c.port, n.dotted(), n.Record.Flags, b)) }
	// The kernel rounds some values, and an action reads as if nothing had happened.
	new, err := n.Bytes()
	if err != nil || rule.About(c.release, n.dotted()).Action {
		new = sent
	}
	result, report := "changed", text(old)+" -> "+text(new)
	if text(old) == text(new) {
		result, report = "unchanged", text(new)+" (unchanged)"
		c.unchanged++
	} else {
		c.changed++
	}
	details := c.withChange(c.result(result).With("name", value.Text(n.label)), n, old, new)
	if text(new) != text(sent) {
		report += " [the kernel makes that of " + text(sent) + "]"
		details = details.With("sent", table.Decode(c.port, n.dotted(), n.Record.Flags, sent))
	}
	c.add(n.label+": "+report, c.doubt(n), details)
}

// doubt says why the real kernel may answer a write to the node otherwise, or is "".
func (s *Session) doubt(n *node) string {
	return rule.Unverified(s.release, n.dotted(), n.Record.Func != 0)
}

func (c *checker) did(e event) {
	switch e.verb {
	case "skipped":
		c.skipped++
	case "unchanged":
		c.unchanged++
	default:
		c.changed++
		c.drifted = append(c.drifted, e.name)
	}
	text := fmt.Sprintf("%s: %s (%s)", e.name, e.verb, e.detail)
	c.add(text, e.doubt, c.result(e.verb).With("name", value.Text(e.name)).With("detail", value.Text(e.detail)))
}

// fault takes a diagnostic into the JSON.
func (c *checker) fault(text string) {
	c.keep(c.result("failed").With("error", value.Text(text)), true)
}

// keep adds a result to the JSON, with its line's warnings. -q leaves only
// failures and those.
func (c *checker) keep(result value.Value, failure bool) {
	warnings := c.lineWarnings()
	if len(warnings) > 0 {
		result = result.With("warnings", value.List(warnings, value.Text))
	}
	if failure || len(warnings) > 0 || !c.opts.Quiet {
		c.results = append(c.results, result)
	}
}

func (c *checker) result(result string) value.Value {
	v := value.Object()
	if c.inFile() {
		v = v.With("line", value.Int(int64(c.line.Number)))
	}
	return v.With("result", value.Text(result))
}

func (c *checker) add(text, doubt string, result value.Value) {
	if doubt != "" {
		c.unverified++
		text, result = text+" [unverified: "+doubt+"]", result.With("unverified", value.Text(doubt))
	}
	if c.opts.JSON {
		c.keep(result, false)
	} else if !c.opts.Quiet {
		fmt.Fprintf(c.console.Out, "%s%s\n", c.place(), text)
	}
}

// findDrift tells whether the run has left the kernel other than it found it.
// Lines that cancel each other out have not.
func (c *checker) findDrift(plan *conf.Plan) bool {
	plan.Observe()
	for _, change := range plan.Changes() {
		c.drifted = append(c.drifted, change.Name)
	}
	return len(c.drifted) > 0
}

func (c *checker) finish() {
	if c.opts.JSON {
		_ = value.Values(c.results).WriteJSON(c.console.Out) // the console keeps the error
	}
	if c.opts.JSON || c.opts.Quiet {
		return
	}
	fmt.Fprintf(c.console.Out, "%d would change, %d unchanged, %d skipped, %d would fail; %d unverified\n",
		c.changed, c.unchanged, c.skipped, c.failed, c.unverified)
	if c.opts.Drift {
		fmt.Fprintf(c.console.Out, "drift: %s\n", cmp.Or(strings.Join(c.drifted, ", "), "none"))
	}
}

// whyRefused explains a refused write in a dry run, where sysctl(8) gives only the errno.
func (s *Session) whyRefused(n *node, err error) string {
	if !s.opts.Check {
		return ""
	}
	why := ""
	if reason := s.reason(n, err); reason != "" {
		why = " (" + reason + ")"
	}
	if depends := rule.About(s.release, n.dotted()).Depends; depends != "" && !errors.Is(err, abi.EPERM) {
		why += " [unverified: " + s.doubt(n) + "]"
	}
	return why
}

func (s *Session) reason(n *node, err error) string {
	facts, flags, forbidden := rule.About(s.release, n.dotted()), n.Record.Flags, errors.Is(err, abi.EPERM)
	switch {
	case forbidden && !flags.Has(abi.CTLFLAG_READWRITE):
		return "the node is read-only"
	case forbidden && s.opts.UID != 0 && (!flags.Has(abi.CTLFLAG_ANYWRITE) || flags.Has(abi.CTLFLAG_PRIVATE)):
		return "only root may write it"
	case forbidden && n.Record.Name == "securelevel":
		return "the securelevel cannot go down"
	case forbidden && facts.Secured && s.secured():
		return "the securelevel is above 0"
	case forbidden && s.opts.UID != 0 && strings.HasPrefix(n.dotted(), "proc."):
		return "only root may raise a hard limit, or change another user's process"
	case facts.Takes != "" && !errors.Is(err, abi.ESRCH):
		return "it takes " + facts.Takes
	}
	return ""
}

func (s *Session) secured() bool {
	level, _ := s.client.Int("kern.securelevel") // a machine without one has level 0
	return level > 0
}

// whyTreeRefused is whyRefused for a create or a destroy.
func (s *Session) whyTreeRefused(err error) string {
	if !s.opts.Check || !errors.Is(err, abi.EPERM) {
		return ""
	}
	switch {
	case s.opts.UID != 0:
		return " (only root may change the tree)"
	case s.secured():
		return " (the securelevel is above 0)"
	}
	return ""
}

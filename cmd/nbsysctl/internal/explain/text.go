package explain

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rule"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// WriteText prints the explanation for a person. A heading with nothing to say is left out.
func (x *Explanation) WriteText(out io.Writer) {
	field := func(heading string, lines ...string) {
		for _, line := range lines {
			if line != "" {
				fmt.Fprintf(out, "  %-12s%s\n", heading, line)
				heading = ""
			}
		}
	}
	text := cmp.Or(x.Text, "(no description)")
	if strings.ContainsFunc(text, unicode.IsControl) { // a tree's own
		text = value.Quoted(text)
	}
	fmt.Fprintf(out, "%s: %s\n", x.Name, text)
	if x.Type != abi.CTLTYPE_NODE || x.Unit != "" {
		field("Unit", cmp.Or(x.Unit, "not known"))
	}
	field("Value", x.Value.sentence("not shown"))
	field("Default", x.Default.sentence("not known"))
	if w := x.Write; w != nil {
		field("Takes", cmp.Or(w.Takes, "not known: the node's handler may have rules of its own"))
		field("Stores", w.Stores)
		field("Written by", w.permission())
	} else if x.Type != abi.CTLTYPE_NODE {
		field("Written by", "nobody: it is read-only")
	}
	field("Same as", x.SameAs...)
	field("Bound to", mapped(x.BoundTo, Reading.assignment)...)
	field("Changes", x.Changes...)
	field("Changed by", x.ChangedBy...)
	if w := x.Write; w != nil {
		for _, d := range w.Dangers {
			field("Danger", valueWords(d, x.Type)+": "+d.Cause, "Cure: "+d.Cure)
		}
		for _, d := range w.Doubts {
			field("Doubt", valueWords(d, x.Type)+": whether the machine works depends on "+d.Cause)
		}
		field("Warning", w.Warnings...)
	}
	field("Releases", releaseLines(x.Releases)...)
	field("Note", x.Notes...)
}

func (r *Reading) sentence(lacking string) string {
	switch {
	case r == nil:
		return ""
	case r.Unknown != "":
		return lacking + ": " + r.Unknown
	}
	return r.Text + " (" + r.From + ")"
}

func (r Reading) assignment() string {
	if r.Unknown != "" {
		return r.Name + " (value not known)"
	}
	return r.Name + " = " + r.Text
}

func (w *Write) permission() string {
	switch {
	case w.Writers == "":
		return "not known"
	case !w.Known:
		return w.Writers + "; whether the securelevel matters is not known"
	case w.SecuredFrom == 0:
		return w.Writers + ", at any securelevel"
	case w.SecuredTakes == "":
		return fmt.Sprintf("%s; from securelevel %d on, nobody", w.Writers, w.SecuredFrom)
	}
	return fmt.Sprintf("%s; from securelevel %d on it takes %s", w.Writers, w.SecuredFrom, w.SecuredTakes)
}

func valueWords(d rule.Danger, t abi.Type) string {
	s := d.Span
	switch all := rule.Numbers(t); {
	case d.Word != "":
		return d.Word
	case s == all:
		return "any value"
	case s.Low == s.High:
		return fmt.Sprint(s.Low)
	case s.Low == all.Low && s.Low < 0:
		return fmt.Sprintf("%d or less", s.High)
	case s.High == all.High:
		return fmt.Sprintf("%d or more", s.Low)
	}
	return fmt.Sprintf("%d to %d", s.Low, s.High)
}

// releaseLines puts the releases that simply have a node on one line, and each other on its own.
func releaseLines(releases []Presence) []string {
	var plain, others []string
	for _, p := range releases {
		if p.Why == "" {
			plain = append(plain, p.Release)
		} else {
			others = append(others, fmt.Sprintf("%s: %s (%s)", p.Release, p.Has, p.Why))
		}
	}
	if len(plain) == 0 {
		return others
	}
	return append([]string{strings.Join(plain, ", ") + ": yes"}, others...)
}

func mapped[T any](items []T, text func(T) string) (lines []string) {
	for _, item := range items {
		lines = append(lines, text(item))
	}
	return lines
}

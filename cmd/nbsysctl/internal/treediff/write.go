package treediff

import (
	"fmt"
	"io"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/decode"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/delta"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// WriteText writes a line that starts with "+", "-" or "~" for each difference.
func WriteText(w io.Writer, changes []Change) {
	for _, c := range changes {
		for _, line := range c.lines() {
			switch {
			case c.mode == Shape && line.Kind == delta.Added:
				fmt.Fprintf(w, "+ %s (%s)\n", line.Name, line.New.Text)
			case c.mode == Shape && line.Kind == delta.Removed:
				fmt.Fprintf(w, "- %s (%s)\n", line.Name, line.Old.Text)
			default:
				fmt.Fprintln(w, line)
			}
		}
	}
}

// JSON returns a list with an object for each line of WriteText.
func JSON(changes []Change) value.Value {
	var list []value.Value
	for _, c := range changes {
		for _, line := range c.lines() {
			list = append(list, line.JSON())
		}
	}
	return value.Values(list)
}

func (c Change) lines() []delta.Line {
	whole := (*node).shown
	if c.mode == Shape {
		whole = func(n *node) delta.Shown { return word(n.Type.String()) }
	}
	switch {
	case c.aspects != nil:
		return c.aspects
	case c.old == nil:
		return []delta.Line{{Name: c.name, Kind: delta.Added, New: whole(c.new)}}
	}
	return []delta.Line{{Name: c.name, Kind: delta.Removed, Old: whole(c.old)}}
}

func word(text string) delta.Shown { return delta.Shown{Text: text, JSON: value.Text(text)} }

func (n *node) shown() delta.Shown {
	if n.Value.Type() == 0 {
		return delta.Shown{Text: n.text()}
	}
	return delta.Shown{Text: n.text(), JSON: decode.Plain(n.port, n.Name, n.allFlags(), n.bytes())}
}

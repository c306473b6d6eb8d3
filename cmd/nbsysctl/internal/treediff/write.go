package treediff

import (
	"fmt"
	"io"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/decode"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// WriteText writes a line that starts with "+", "-" or "~" for each difference.
func WriteText(w io.Writer, changes []Change) {
	for _, c := range changes {
		switch {
		case c.old == nil:
			fmt.Fprintf(w, "+ %s%s\n", c.name, c.summary(c.new))
		case c.new == nil:
			fmt.Fprintf(w, "- %s%s\n", c.name, c.summary(c.old))
		}
		for _, a := range c.aspects {
			what := a.what + " "
			if a.what == "value" {
				what = ""
			}
			fmt.Fprintf(w, "~ %s: %s%s -> %s\n", c.name, what, a.old, a.new)
		}
	}
}

// summary follows the name of a node that only one side has.
func (c Change) summary(n *node) string {
	if c.mode == Shape {
		return " (" + n.Type.String() + ")"
	}
	return " = " + n.text()
}

// whole is summary for JSON.
func (c Change) whole(n *node) value.Value {
	if c.mode == Shape {
		return value.Text(n.Type.String())
	}
	return n.value()
}

// JSON returns a list with an object for each line of WriteText.
func JSON(changes []Change) value.Value {
	var list []value.Value
	for _, c := range changes {
		named := value.Object().With("name", value.Text(c.name))
		switch {
		case c.old == nil:
			list = append(list, named.With("change", value.Text("added")).With("new", c.whole(c.new)))
		case c.new == nil:
			list = append(list, named.With("change", value.Text("removed")).With("old", c.whole(c.old)))
		}
		for _, a := range c.aspects {
			old, new := value.Text(a.old), value.Text(a.new)
			if a.what == "value" {
				old, new = c.old.value(), c.new.value()
			}
			list = append(list, named.With("change", value.Text(a.what)).With("old", old).With("new", new))
		}
	}
	return value.Values(list)
}

func (n *node) value() value.Value {
	if n.Value.Type() == 0 {
		return value.Value{}
	}
	return decode.Plain(n.port, n.Name, n.allFlags(), n.bytes())
}

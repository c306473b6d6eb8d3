package treediff

import (
	"fmt"
	"io"

	"github.com/nbsysctl/nbsysctl/internal/datum"
	"github.com/nbsysctl/nbsysctl/internal/decode"
)

// WriteText writes a line that starts with "+", "-" or "~" for each difference.
func WriteText(w io.Writer, changes []Change) {
	for _, c := range changes {
		switch {
		case c.old == nil:
			fmt.Fprintf(w, "+ %s = %s\n", c.name, c.new.text())
		case c.new == nil:
			fmt.Fprintf(w, "- %s = %s\n", c.name, c.old.text())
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

// JSON returns a list with an object for each line of WriteText.
func JSON(changes []Change) datum.Value {
	var list []datum.Value
	for _, c := range changes {
		named := datum.Object().With("name", datum.Text(c.name))
		switch {
		case c.old == nil:
			list = append(list, named.With("change", datum.Text("added")).With("new", c.new.value()))
		case c.new == nil:
			list = append(list, named.With("change", datum.Text("removed")).With("old", c.old.value()))
		}
		for _, a := range c.aspects {
			old, new := datum.Text(a.old), datum.Text(a.new)
			if a.what == "value" {
				old, new = c.old.value(), c.new.value()
			}
			list = append(list, named.With("change", datum.Text(a.what)).With("old", old).With("new", new))
		}
	}
	return datum.Values(list)
}

func (n *node) value() datum.Value {
	if n.Value.Type() == 0 {
		return datum.Value{}
	}
	return decode.Value(n.port, n.Name, n.allFlags(), n.bytes())
}

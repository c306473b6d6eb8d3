// Package delta finds what differs between two decoded values, field by field
// and row by row, and prints that for --diff and --watch.
package delta

import (
	"fmt"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/decode"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// The kinds of line that are about values. Any other names an aspect of a node, such as "type".
const (
	Added   = "added"
	Removed = "removed"
	Changed = "value"
)

// A Line is one difference. One that was added has no Old, and one that was removed no New.
type Line struct {
	Name, Kind string
	Old, New   Shown
}

// Shown is a value as it stands in text and in JSON.
type Shown struct {
	Text string
	JSON value.Value
}

// Show returns a leaf's text, and for a row or a list a word.
func Show(v value.Value) Shown {
	switch command, isProcess := v.Member("p_comm"); {
	case v.IsLeaf():
		return Shown{value.Quoted(v.Text()), v}
	case v.IsList():
		return Shown{"(list)", v}
	case isProcess:
		return Shown{value.Quoted(command.Text()), v}
	}
	return Shown{"(row)", v}
}

// Between returns the differences between two values of one name, in the order
// of their fields and rows. What is new comes last.
func Between(name string, old, new value.Value) (lines []Line) {
	switch {
	case old.Equal(new):
		return nil
	case old.IsLeaf() || new.IsLeaf() || old.IsList() != new.IsList():
		return []Line{{name, Changed, Show(old), Show(new)}}
	}
	newSteps := decode.Steps(new)
	unmatched := make(map[string]value.Value, len(newSteps))
	for i, step := range newSteps {
		unmatched[step] = new.Parts()[i].Value
	}
	for i, step := range decode.Steps(old) {
		if now, stays := unmatched[step]; stays {
			lines = append(lines, Between(name+step, old.Parts()[i].Value, now)...)
		} else {
			lines = append(lines, Line{Name: name + step, Kind: Removed, Old: Show(old.Parts()[i].Value)})
		}
		delete(unmatched, step)
	}
	for _, step := range newSteps {
		if now, isNew := unmatched[step]; isNew {
			lines = append(lines, Line{Name: name + step, Kind: Added, New: Show(now)})
		}
	}
	return lines
}

// String returns the line as text, which starts with "+", "-" or "~".
func (l Line) String() string {
	switch l.Kind {
	case Added:
		return fmt.Sprintf("+ %s = %s", l.Name, l.New.Text)
	case Removed:
		return fmt.Sprintf("- %s = %s", l.Name, l.Old.Text)
	case Changed:
		return fmt.Sprintf("~ %s: %s -> %s", l.Name, l.Old.Text, l.New.Text)
	}
	return fmt.Sprintf("~ %s: %s %s -> %s", l.Name, l.Kind, l.Old.Text, l.New.Text)
}

// JSON returns the line as an object.
func (l Line) JSON() value.Value {
	v := value.Object().With("name", value.Text(l.Name)).With("change", value.Text(l.Kind))
	if l.Kind != Added {
		v = v.With("old", l.Old.JSON)
	}
	if l.Kind != Removed {
		v = v.With("new", l.New.JSON)
	}
	return v
}

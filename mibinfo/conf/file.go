package conf

import (
	"io"
	"strconv"
	"strings"
	"unicode"
)

// A File is the lines of a sysctl.conf.
type File struct {
	Name  string // for messages; may be empty
	Lines []Line
}

// A Kind says what a [Line] does.
type Kind int

const (
	// Assignment is NAME=VALUE.
	Assignment Kind = iota

	// Optional is NAME?=VALUE. It is skipped if the name does not exist or the
	// kernel answers EPERM.
	Optional

	// Query is a name alone, for which sysctl(8) prints the value.
	Query

	// Command is one of sysctl(8)'s //create, //destroy and //describe. Its
	// whole text is the Value.
	Command

	// Comment has its text as the Value. [Parse] returns none.
	Comment
)

// A Line is one entry of a [File].
type Line struct {
	// Number is that of the last of the file's lines that make it up, or 0.
	Number int

	Kind Kind
	Name string

	// Value keeps the blanks after it, since they belong to a string.
	Value string
}

// A Place is a line of a file.
type Place struct {
	File  *File
	Index int // in its Lines
}

// Line returns the line.
func (p Place) Line() Line { return p.File.Lines[p.Index] }

// String returns the file's name and the line's number as sysctl(8) joins them,
// or "" for the zero Place and for a line without a number.
func (p Place) String() string {
	if p.File == nil || p.Line().Number == 0 {
		return ""
	}
	return p.File.Name + "#" + strconv.Itoa(p.Line().Number)
}

func (l Line) assigns() bool { return l.Kind == Assignment || l.Kind == Optional }

// String returns the line as it is written in a file, without a final newline.
// [Parse] reads an assignment back with exactly its value.
func (l Line) String() string {
	name := l.Name
	switch l.Kind {
	case Query:
		return name
	case Command:
		return l.Value
	case Comment:
		return "# " + strings.NewReplacer("\n", "\n# ", "\r", `\r`).Replace(l.Value)
	case Optional:
		name += "?"
	}
	if l.NeedsQuotes() {
		return name + ":=" + strings.ReplaceAll(strconv.Quote(l.Value), "#", `\x23`)
	}
	return name + "=" + l.Value
}

// NeedsQuotes tells whether the line can only be written as NAME:="TEXT", which
// NetBSD's sysctl(8) does not read.
func (l Line) NeedsQuotes() bool {
	return l.assigns() && (!fitsOnALine(l.Value) || strings.TrimLeftFunc(l.Value, unicode.IsSpace) != l.Value)
}

// fitsOnALine tells whether a text can end a line of a file as it is.
func fitsOnALine(text string) bool {
	return !strings.ContainsAny(text, "\n\r\x00") && withoutComment(text) == text && !escapes(text)
}

// String returns the file's text.
func (f *File) String() string {
	var text strings.Builder
	for _, line := range f.Lines {
		text.WriteString(line.String())
		text.WriteByte('\n')
	}
	return text.String()
}

// WriteTo writes the file's text.
func (f *File) WriteTo(w io.Writer) (int64, error) {
	n, err := io.WriteString(w, f.String())
	return int64(n), err
}

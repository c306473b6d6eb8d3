// Package conf reads sysctl.conf, the file of sysctl -f.
//
// It follows sysctl(8), but forgives what editors leave behind and sysctl(8)
// takes for part of a name: indentation, blanks before "=" and lines of blanks.
package conf

import (
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

// A Line is one operand.
type Line struct {
	// Number is that of the last of the file's lines that make it up.
	Number int

	// Operand keeps the blanks after its value, since they belong to a string.
	Operand string
}

// Read returns a file's operands.
func Read(r io.Reader) ([]Line, error) {
	text, err := textfile.Read(r)
	if err != nil {
		return nil, err
	}
	physical, err := Lines(text)
	if err != nil {
		return nil, err
	}
	var lines []Line
	var joined strings.Builder
	inValue := false
	for i, line := range physical {
		line = withoutComment(line)
		if !inValue {
			line = strings.TrimLeftFunc(line, unicode.IsSpace)
		}
		if inValue = inValue || strings.Contains(line, "="); !inValue {
			line = strings.TrimRightFunc(line, unicode.IsSpace)
		}
		if escapes(line) {
			if joined.WriteString(line[:len(line)-1]); i < len(physical)-1 {
				continue
			}
		} else {
			joined.WriteString(line)
		}
		if operand := tidy(joined.String()); operand != "" {
			lines = append(lines, Line{i + 1, operand})
		}
		joined.Reset()
		inValue = false
	}
	return lines, nil
}

// Lines splits a text whose lines end in LF, CRLF or, throughout, CR.
func Lines(text []byte) ([]string, error) {
	whole := string(text)
	if !strings.Contains(whole, "\n") {
		whole = strings.ReplaceAll(whole, "\r", "\n")
	}
	var lines []string
	for line := range strings.Lines(whole) {
		if strings.Contains(line, "\x00") {
			return nil, fmt.Errorf("line %d has a NUL byte: the file is not text, or is UTF-16 without a byte-order mark", len(lines)+1)
		}
		// Files that were joined have a byte-order mark in the middle.
		lines = append(lines, strings.TrimPrefix(strings.TrimRight(line, "\r\n"), "\ufeff"))
	}
	return lines, nil
}

func withoutComment(line string) string {
	for i := range len(line) {
		if line[i] == '#' && !escapes(line[:i]) {
			return line[:i]
		}
	}
	return line
}

// escapes tells whether a text ends in an odd number of backslashes.
func escapes(text string) bool { return (len(text)-len(strings.TrimRight(text, `\`)))%2 == 1 }

// tidy drops the blanks round the name and before the value.
func tidy(operand string) string {
	name, value, assigns := strings.Cut(operand, "=")
	name = strings.TrimSpace(name)
	if !assigns {
		return name
	}
	if bare, optional := strings.CutSuffix(name, "?"); optional {
		name = strings.TrimSpace(bare) + "?"
	}
	return name + "=" + strings.TrimLeftFunc(value, unicode.IsSpace)
}

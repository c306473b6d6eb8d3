package conf

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"unicode"

	"github.com/nbsysctl/nbsysctl/internal/textfile"
	"github.com/nbsysctl/nbsysctl/internal/treecmd"
)

// MaxLines is the most lines in a file, not counting comments and empty ones.
const MaxLines = 250_000

// ParseFile is [Parse] for the file at path.
func ParseFile(path string) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return Parse(file, path)
}

// Parse reads a sysctl.conf, plain or gzipped, and gives it a name. It fails
// only if the file is unreadable, too large or not text. Whether a line's name
// and value are good depends on the kernel: see [NewPlan].
func Parse(r io.Reader, name string) (*File, error) {
	return parse(r, name, textfile.Read, (*File).scan)
}

// ParseStrict is [Parse] as NetBSD's sysctl(8) does it at boot, forgiving nothing.
// Indentation, a byte-order mark or a carriage return is part of a name or a value.
func ParseStrict(r io.Reader, name string) (*File, error) {
	return parse(r, name, textfile.ReadRaw, (*File).scanStrictly)
}

func parse(r io.Reader, name string, read func(io.Reader) ([]byte, error), scan func(*File, []byte) error) (*File, error) {
	text, err := read(r)
	f := &File{Name: name}
	if nul := bytes.IndexByte(text, 0); err == nil && nul >= 0 {
		err = fmt.Errorf("line %d has a NUL byte: the file is not text, or is UTF-16 without a byte-order mark", 1+bytes.Count(text[:nul], []byte("\n")))
	}
	if err == nil {
		err = scan(f, text)
	}
	if err != nil && name != "" {
		return nil, fmt.Errorf("%s: %w", name, err)
	} else if err != nil {
		return nil, err
	}
	return f, nil
}

func (f *File) scan(text []byte) error {
	var joined strings.Builder
	inValue, last := false, 0
	for number, physical := range textfile.Lines(text) {
		if len(physical) == 0 && joined.Len() == 0 {
			continue // so that a flood of empty lines costs little
		}
		line := withoutComment(string(physical))
		if !inValue {
			line = strings.TrimLeftFunc(line, unicode.IsSpace)
		}
		if inValue = inValue || strings.Contains(line, "="); !inValue {
			line = strings.TrimRightFunc(line, unicode.IsSpace)
		}
		if last = number; escapes(line) {
			joined.WriteString(line[:len(line)-1])
			continue
		}
		if err := f.add(number, joined.String()+line); err != nil {
			return err
		}
		joined.Reset()
		inValue = false
	}
	return f.add(last, joined.String())
}

func (f *File) add(number int, text string) error {
	if text = tidy(text); text == "" {
		return nil
	}
	line := ParseOperand(text)
	if name, quoted := strings.CutSuffix(line.Name, ":"); quoted && line.Kind == Assignment {
		// Without proper quotes the colon stays, and the name is bad as it is to sysctl(8).
		if value, err := strconv.Unquote(strings.TrimSpace(line.Value)); err == nil {
			line = ParseOperand(tidy(name+"=") + value)
		}
	}
	if line.Kind == Command {
		line.Value = treecmd.Tidy(line.Value)
	}
	return f.append(number, line)
}

func (f *File) scanStrictly(text []byte) error {
	var joined strings.Builder
	for number, rest := 1, text; len(rest) > 0; number++ {
		var physical []byte
		physical, rest, _ = bytes.Cut(rest, []byte("\n"))
		line := withoutComment(string(physical))
		goesOn := escapes(line)
		if goesOn {
			line = line[:len(line)-1]
		}
		if joined.WriteString(line); goesOn && len(rest) > 0 || joined.Len() == 0 {
			continue
		}
		entry := ParseOperand(joined.String())
		if entry.assigns() {
			entry.Value = strings.TrimLeft(entry.Value, " \t\v\f\r")
		}
		if err := f.append(number, entry); err != nil {
			return err
		}
		joined.Reset()
	}
	return nil
}

func (f *File) append(number int, line Line) error {
	if len(f.Lines) == MaxLines {
		return fmt.Errorf("line %d: the file is over the limit of %d entries", number, MaxLines)
	}
	line.Number = number
	f.Lines = append(f.Lines, line)
	return nil
}

// ParseOperand reads one argument of sysctl(8), in which every character counts.
func ParseOperand(text string) Line {
	if treecmd.Is(text) {
		return Line{Kind: Command, Value: text}
	}
	name, value, assigns := strings.Cut(text, "=")
	if !assigns {
		return Line{Kind: Query, Name: name}
	}
	if name, optional := strings.CutSuffix(name, "?"); optional {
		return Line{Kind: Optional, Name: name, Value: value}
	}
	return Line{Name: name, Value: value}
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

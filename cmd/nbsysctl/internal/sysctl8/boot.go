package sysctl8

import (
	"bytes"
	"errors"
	"strings"
	"unicode"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/treecmd"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// This file says what NetBSD's own sysctl(8) makes of the slips that our -f
// forgives. /etc/rc.d/sysctl runs it on /etc/sysctl.conf as it is.

// blanks are the characters that sysctl(8) drops round a number.
const blanks = " \t\n\v\f\r"

// atBoot returns a file as sysctl(8) reads it. A line that it would refuse or
// misread, whatever the kernel, becomes a comment that says so.
func atBoot(raw []byte, name string) (*conf.File, error) {
	if slip := slipOfFile(raw); slip != "" {
		return &conf.File{Name: name, Lines: []conf.Line{{Number: 1, Kind: conf.Comment, Value: slip}}}, nil
	}
	f, err := conf.ParseStrict(bytes.NewReader(raw), name)
	if err != nil {
		return nil, err
	}
	for i, line := range f.Lines {
		if slip := slipOfLine(line); slip != "" {
			f.Lines[i] = conf.Line{Number: line.Number, Kind: conf.Comment, Value: slip}
		}
	}
	return f, nil
}

func slipOfFile(raw []byte) string {
	starts := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }
	switch {
	case starts("\x1f\x8b"):
		return "sysctl(8) cannot read a gzipped file: unpack it"
	case starts("\xff\xfe"), starts("\xfe\xff"):
		return "sysctl(8) cannot read UTF-16: save the file as UTF-8, without a byte-order mark"
	case !bytes.Contains(raw, []byte("\n")) && bytes.Contains(bytes.TrimRight(raw, "\r"), []byte("\r")):
		return "sysctl(8) reads a file whose lines end in CR as one line: save it with LF line ends"
	}
	return ""
}

const (
	slipOfCR        = "sysctl(8) reads the carriage return as part of the line: save the file with LF line ends, not CRLF"
	slipOfOddBlanks = "sysctl(8) knows only spaces and tabs as blanks: remove the no-break space or other unusual blank"
)

func slipOfLine(line conf.Line) string {
	if line.Kind == conf.Command {
		return slipOfCommand(line.Value)
	}
	name := line.Name
	switch {
	case strings.Contains(name, "\ufeff"):
		return "sysctl(8) reads the byte-order mark as part of a name: save the file without one"
	case strings.Contains(name, "\r"):
		return slipOfCR
	case name != "" && strings.TrimSpace(name) == "" && line.Kind == conf.Query:
		return "sysctl(8) reads a line of blanks, or the blanks before a comment, as a name: remove them"
	case strings.TrimLeftFunc(name, unicode.IsSpace) != name:
		return "sysctl(8) reads the indentation as part of the name: remove it"
	case strings.TrimSpace(name) != name && line.Kind == conf.Query:
		return "sysctl(8) reads the blanks after a name as part of it: remove them"
	case strings.TrimSpace(name) != name:
		return "sysctl(8) reads the blanks before '=' as part of the name: remove them"
	case strings.Contains(name, ".") && strings.ContainsFunc(name, unicode.IsSpace) && line.Kind != conf.Query:
		return "sysctl(8) reads blanks inside a name as part of it, even at the start of a continued line: remove them"
	case strings.HasSuffix(name, ":") && line.Kind == conf.Assignment:
		return "sysctl(8) does not know ':=': write NAME=VALUE, or set this value from a script"
	case strings.TrimLeftFunc(line.Value, unicode.IsSpace) != line.Value:
		return slipOfOddBlanks
	case strings.HasSuffix(line.Value, "\\\r"):
		return slipOfCR
	}
	return ""
}

func slipOfCommand(text string) string {
	asTyped, typedErr := treecmd.Parse(text)
	tidy, tidyErr := treecmd.Parse(treecmd.Tidy(text))
	keyword, _, _ := strings.Cut(text, "=")
	switch {
	case strings.Contains(text, "\r"):
		return slipOfCR
	case asTyped != tidy, typedErr != nil && tidyErr == nil, strings.TrimSpace(keyword) != keyword:
		return "sysctl(8) reads the blanks in a command as part of its arguments, even those before a comment: remove them"
	}
	return ""
}

// slipOfValue is slipOfLine for what depends on the node's type.
func slipOfValue(n *node, text string) string {
	switch isString := n.typ() == abi.CTLTYPE_STRING; {
	case isString && strings.HasSuffix(text, "\r"):
		return slipOfCR
	case !isString && strings.TrimSpace(text) != strings.Trim(text, blanks):
		return slipOfOddBlanks
	}
	return ""
}

// crashesAtBoot tells whether sysctl(8) dies when a line of a file prints the node.
func crashesAtBoot(n *node) bool {
	form := n.form()
	return form == value.Limit || form == value.Mode || form == value.Ports
}

// slipped returns the error for a slip.
func (s *Session) slipped(slip string) error {
	s.hint("--check reads files as strictly as NetBSD does at boot; add --lenient if only " + s.opts.Program + " -f will read them")
	return errors.New(slip)
}

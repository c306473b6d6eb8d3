package dump

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// An item is a name with its text.
type item struct {
	line int
	name string // dotted
	sign string // "=", " =" or ":"
	text string

	// written says that the text is the new value in the output of -w.
	written bool

	// tail is the lines up to the next item. They may be more of the value, or not.
	tail []string

	// closed says that no item follows the tail directly.
	closed bool
}

var (
	// A web page makes no-break spaces of blanks.
	itemLine = regexp.MustCompile(`^([./]?[A-Za-z_-][\w-]*(?:[./][\w-]+)*)(?:(=)|[ \t\x{a0}]+(=)[ \t\x{a0}]?|(:)(?:[ \x{a0}]|$))`)

	// remarks look like items: -A's notices, and its line for each CPU.
	remarks = regexp.MustCompile(`^\S+: (no children|node contains no data)\s*$|^kern[./]cp_(time|id)[./]\d`)

	// asides stand between items, and end a value.
	asides = regexp.MustCompile(strings.Join([]string{
		`^(\[[^\]]*\]|[\w@.:~/(){}-]*( [\w~/.{}-]+)?) ?[$#%>❯]( |$)`, // a prompt
		`^\S.*\bsysctl -`,                       // a command after any other prompt
		`^(nb)?sysctl: `,                        // a diagnostic
		"^(#|```|~~~|---|===)",                  // a comment, a fence or a rule
		`^\s*[\[(<]?(\.\.\.|…|snip)[\])>]?\s*$`, // a cut
		remarks.String(),
	}, "|"))

	colour = regexp.MustCompile(`\x1b\[[\d;?]*[A-Za-z]`)

	numberedProcess = regexp.MustCompile(`^proc\.\d+\.`)

	topLevel = []string{"kern", "vm", "vfs", "net", "debug", "hw", "machdep", "user", "ddb", "proc", "vendor", "emul", "security"}
)

// A scanner cuts lines into items.
type scanner struct {
	items  []*item
	margin string // the indentation or the mail quote before every line
}

func scan(lines []string) ([]*item, error) {
	var s scanner
	for i, line := range lines {
		// Colour comes from grep or a prompt, unless it is inside a value.
		if strings.Contains(line, "\x1b") && !itemLine.MatchString(line) {
			line = colour.ReplaceAllString(line, "")
		}
		if len(s.items) == 0 {
			s.margin = line[:len(line)-len(strings.TrimLeft(line, " \t>"))]
		}
		rest, ok := strings.CutPrefix(line, s.margin)
		if !ok {
			rest = strings.TrimPrefix(line, strings.TrimRight(s.margin, " \t"))
		}
		if err := s.add(i+1, rest); err != nil {
			return nil, &lineError{i + 1, err}
		}
	}
	s.close()
	return s.items, nil
}

func (s *scanner) last() *item {
	if len(s.items) == 0 {
		return &item{closed: true}
	}
	return s.items[len(s.items)-1]
}

func (s *scanner) close() { s.last().closed = true }

func (s *scanner) add(number int, line string) error {
	switch it := s.item(line); {
	case it != nil && len(s.items) == compat.MaxNodes:
		return fmt.Errorf("the dump has more than %d nodes", compat.MaxNodes)
	case it != nil && strings.Count(it.name, ".") >= abi.CTL_MAXNAME:
		return fmt.Errorf("the name has more than %d parts", abi.CTL_MAXNAME)
	case it != nil:
		it.line = number
		s.items = append(s.items, it)
	case asides.MatchString(line):
		s.close()
	case !s.last().closed:
		s.last().tail = append(s.last().tail, line)
	}
	return nil
}

// item returns the item that starts on a line, if one does. The less a line
// looks like sysctl's, the more its name has to.
func (s *scanner) item(line string) *item {
	bare := strings.TrimLeftFunc(line, unicode.IsSpace)
	match := itemLine.FindStringSubmatch(bare)
	if match == nil {
		return nil
	}
	it := &item{name: value.Dotted(match[1]), sign: match[2] + match[4], text: bare[len(match[0]):]}
	if match[3] != "" {
		it.sign = " ="
	}
	it.name = numberedProcess.ReplaceAllString(it.name, "proc.curproc.")
	top, _, dotted := strings.Cut(it.name, ".")
	switch familiar := dotted && slices.Contains(topLevel, top); {
	case !familiar && (bare != line || it.sign == ":"),
		!dotted && it.sign == "=" && s.last().sign != "=",
		remarks.MatchString(bare):
		return nil
	}
	return it
}

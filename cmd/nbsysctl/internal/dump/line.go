package dump

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/textfile"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// maxLines is the most lines that are not blank.
const maxLines = compat.MaxNodes

// A line is one line of the text.
type line struct {
	number int
	raw    string // without colour codes
	body   string // raw without its margin: indentation and mail quotes
}

func (l line) margin() string { return l.raw[:len(l.raw)-len(l.body)] }
func (l line) blank() bool    { return l.body == "" }

// depth is how many times the line has been quoted.
func (l line) depth() int { return strings.Count(l.margin(), ">") }

// A web page makes no-break spaces of blanks.
const (
	blanks      = " \t\u00a0"
	marginChars = blanks + ">"
)

var colour = regexp.MustCompile(`\x1b\[[\d;?]*[A-Za-z]`)

// cut returns a text's lines, but of blank ones only the first of each run.
func cut(text []byte) ([]line, error) {
	var lines []line
	filled, afterBlank := 0, true
	for number, raw := range textfile.Lines(text) {
		switch blank := len(raw) == 0 || len(bytes.TrimLeft(raw, marginChars)) == 0; {
		case blank && afterBlank:
			continue
		case bytes.IndexByte(raw, 0) >= 0:
			return nil, &lineError{number, errors.New("the line has a NUL byte: the file is not text, or is UTF-16 without a byte-order mark")}
		case !blank && filled == maxLines:
			return nil, &lineError{number, fmt.Errorf("the dump has more than %d lines that are not blank", maxLines)}
		default:
			filled, afterBlank = filled+count(!blank), blank
		}
		// Colour comes from grep or a prompt, unless it is inside a value.
		if bytes.IndexByte(raw, 0x1b) >= 0 && !itemStart.Match(raw) {
			raw = colour.ReplaceAll(raw, nil)
		}
		l := line{number: number, raw: string(raw)}
		l.body = strings.TrimLeft(l.raw, marginChars)
		lines = append(lines, l)
	}
	return lines, nil
}

var (
	// remarks look like items: -A's notices, and its line for each CPU.
	remarks = regexp.MustCompile(`^\S+: (no children|node contains no data)\s*$|^kern[./]cp_(time|id)[./]\d`)

	// asides are known to be no part of a dump, and so is what follows them.
	asides = regexp.MustCompile(strings.Join([]string{
		`^(\(\S+\) )?(\[[^\]]*\]|[\w@.:~/(){}-]*( [\w~/.{}-]+)?) ?[$#%>❯]( |$)`, // a prompt
		`^(PS |[A-Z]:\\)[^>]*>`,                     // one of Windows
		`^\S+ \{\d+\}( |$)`,                         // one of csh, with the command's number
		`^\S.*\bsysctl -`,                           // a command after any other prompt
		`^(nb)?sysctl: `,                            // a diagnostic
		`^(logout|exit)\s*$`,                        // the end of a session
		`^(Shared c|C)onnection to \S+ closed`,      // ssh's last word
		"^(#($|\\D)|```|~~~|(---|===)[^)]*$|-- ?$)", // a comment, a fence, a rule or a signature
		`^[\[(<]?(\.\.\.|…|snip)[\])>]?\s*$`,        // a cut
		`^\[ *\d+\.\d+\] `,                          // the kernel, on the console
		remarks.String(),
	}, "|"))

	// sysctlCommand matches a command line, and not a mention of sysctl.conf.
	sysctlCommand = regexp.MustCompile(`\b(nb)?sysctl( |$)`)
)

// start returns as much of a line as tells what kind it is.
func (l line) start() string { return l.body[:min(len(l.body), 200)] }

func (l line) isAside() bool { return asides.MatchString(l.start()) }

var topLevel = []string{"kern", "vm", "vfs", "net", "debug", "hw", "machdep", "user", "ddb", "proc", "vendor", "emul", "security", "opencrypto"}

// familiar tells whether a name is below one of the kernel's own top-level nodes.
func familiar(name string) bool {
	top, _, dotted := strings.Cut(name, ".")
	return dotted && slices.Contains(topLevel, top)
}

// buriedName returns a familiar name that stands before " = " anywhere in a text.
func buriedName(text string) string {
	for {
		before, after, found := strings.Cut(text, " = ")
		if !found {
			return ""
		}
		name := before[strings.LastIndexAny(before, " \t\r\b:>|+*`\"'")+1:]
		if name = value.Dotted(strings.TrimPrefix(name, "-")); familiar(name) {
			return name
		}
		text = after
	}
}

// columns returns how wide a text is on a terminal.
func columns(text string) (n int) {
	for _, r := range text {
		if n++; r == '\t' {
			n = (n + 7) / 8 * 8
		}
	}
	return n
}

// width is that of a line without the blanks at its end.
func (l line) width() int { return columns(strings.TrimRight(l.raw, blanks)) }

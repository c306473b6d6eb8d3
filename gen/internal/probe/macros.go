package probe

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

var (
	lineMarker = regexp.MustCompile(`^# \d+ ("(?:[^"\\]|\\.)*")`)
	definition = regexp.MustCompile(`^#define (\w+) (.*)`)
	revision   = regexp.MustCompile(`\$NetBSD: \S+,v ([\d.]+ [\d/]+) `)
	errnoText  = regexp.MustCompile(`(?m)^#define\s+(E\w+)\s+\w+\s*/\*\s*(.*?)\s*\*/`)
)

// A macro is the definition of an object-like macro.
type macro struct{ name, body, file string }

// mayBeNumber rules out the macros that plainly are not numbers.
func (m macro) mayBeNumber() bool {
	return strings.TrimSpace(m.body) != "" && !strings.ContainsAny(m.body, `{}";`)
}

func (m macro) isHex() bool { return strings.Contains(m.body, "0x") || strings.Contains(m.body, "|") }

// parseListing reads the output of cc -E -dD. It returns the macros that are
// still defined at its end, and the files that were read, both in order of first
// appearance.
func parseListing(listing string) (macros []macro, files []string) {
	file := ""
	for line := range strings.Lines(listing) {
		line = strings.TrimRight(line, "\r\n")
		if m := lineMarker.FindStringSubmatch(line); m != nil {
			file, _ = strconv.Unquote(m[1])
			file = strings.ReplaceAll(file, `\`, "/")
			if !slices.Contains(files, file) {
				files = append(files, file)
			}
		} else if m := definition.FindStringSubmatch(line); m != nil {
			macros = append(macros, macro{m[1], m[2], file})
		} else if name, ok := strings.CutPrefix(line, "#undef "); ok {
			macros = slices.DeleteFunc(macros, func(m macro) bool { return m.name == name })
		}
	}
	return macros, files
}

// readHeaders returns the wanted headers with their revisions and the names of
// their constants, whose values are not known yet.
func readHeaders(port string, macros []macro, files []string, readFile func(string) ([]byte, error)) ([]model.Header, error) {
	var out []model.Header
	seen := make(map[string]bool)
	for _, h := range headersOf(port) {
		if h.macros == "" && h.enums == nil && h.structs == nil {
			continue
		}
		i := slices.IndexFunc(files, h.isFile)
		if i < 0 {
			return nil, fmt.Errorf("the headers do not include <%s>", h.name)
		}
		text, err := readFile(files[i])
		if err != nil {
			return nil, err
		}
		found := model.Header{Name: h.name, Revision: "unknown", Constants: h.constants(macros, seen)}
		if m := revision.FindSubmatch(text); m != nil {
			found.Revision = string(m[1])
		}
		if h.name == "sys/errno.h" {
			addErrnoTexts(found.Constants, string(text))
		}
		out = append(out, found)
	}
	return out, nil
}

func (h header) isFile(file string) bool {
	return strings.HasSuffix(file, "/"+h.name) || h.name == machineHeader && path.Base(file) == path.Base(h.name)
}

func (h header) constants(macros []macro, seen map[string]bool) []model.Constant {
	wanted := regexp.MustCompile(`^(` + h.macros + `)$`)
	var cs []model.Constant
	for _, m := range macros {
		if m.mayBeNumber() && h.isFile(m.file) && wanted.MatchString(m.name) && !unwanted.MatchString(m.name) && !seen[m.name] {
			seen[m.name] = true
			cs = append(cs, model.Constant{Name: m.name, Value: model.Value{Hex: m.isHex()}})
		}
	}
	return cs
}

// addErrnoTexts takes each message from the comment beside its number, as
// libc's build does.
func addErrnoTexts(cs []model.Constant, header string) {
	texts := make(map[string]string)
	for _, m := range errnoText.FindAllStringSubmatch(header, -1) {
		texts[m[1]] = m[2]
	}
	for i := range cs {
		if cs[i].Name != "ELAST" { // a bound, not an error
			cs[i].Text = texts[cs[i].Name]
		}
	}
}

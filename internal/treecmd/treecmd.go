// Package treecmd is the text of sysctl(8)'s operands that change the shape of
// the tree, //create, //destroy and //describe. Its errors are in sysctl(8)'s
// words. Package conf runs the commands.
package treecmd

import (
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// A Verb says what a command does.
type Verb int

const (
	Unknown  Verb = iota
	Create        // //create=PATH,KEY=VALUE...
	Destroy       // //destroy=PATH
	Describe      // //describe=PATH=TEXT
	Show          // //describe=PATH, which only reads
)

// A Command is an operand that starts with a doubled separator.
type Command struct {
	Verb Verb
	Path string // as typed
	Text string // the description

	blueprint blueprint
}

// Is tells whether an operand is a command, good or bad.
func Is(operand string) bool {
	return strings.HasPrefix(operand, "//") || strings.HasPrefix(operand, "..")
}

// Parse reads a command, in which every blank counts. The verb and the path are
// set also beside an error.
func Parse(operand string) (Command, error) {
	switch keyword, argument := split(operand); keyword {
	case "create":
		path, keys, _ := strings.Cut(argument, ",")
		b, err := newBlueprint(keys)
		if err != nil {
			return Command{Verb: Create, Path: path}, fmt.Errorf("%s: %w", path, err)
		}
		return Command{Verb: Create, Path: path, blueprint: *b}, nil
	case "destroy":
		return Command{Verb: Destroy, Path: argument}, nil
	case "describe":
		if path, text, sets := strings.Cut(argument, "="); sets {
			return Command{Verb: Describe, Path: path, Text: text}, nil
		}
		return Command{Verb: Show, Path: argument}, nil
	}
	return Command{}, fmt.Errorf("unable to parse '%s'", operand)
}

// split splits "//KEYWORD=ARGUMENT". In "//KEYWORD/ARGUMENT" the separator
// stays, as the first character of a name.
func split(operand string) (keyword, argument string) {
	if !Is(operand) {
		return "", ""
	}
	separator, rest := operand[:1], operand[2:]
	if end := strings.IndexAny(rest, "="+separator); end >= 0 {
		return rest[:end], strings.TrimPrefix(rest[end:], "=")
	}
	return "", ""
}

// Tidy drops the blanks round a command's parts, but for those that belong to a
// string's value or end a description.
func Tidy(operand string) string {
	keyword, argument := split(operand)
	tidy := strings.TrimSuffix(operand, argument)
	switch keyword {
	case "create":
		path, keys, more := strings.Cut(argument, ",")
		return tidy + strings.TrimSpace(path) + tidyKeys(keys, more)
	case "describe":
		if path, text, sets := strings.Cut(argument, "="); sets {
			return tidy + strings.TrimSpace(path) + "=" + strings.TrimLeft(text, " \t")
		}
	}
	return tidy + strings.TrimSpace(argument)
}

func tidyKeys(keys string, more bool) string {
	var tidy strings.Builder
	for isString := false; more; {
		key, rest, assigns := strings.Cut(keys, "=")
		key = strings.TrimSpace(key)
		switch {
		case !assigns:
			return tidy.String() + "," + key
		case key == "value" && isString:
			return tidy.String() + ",value=" + rest
		case key == "value":
			return tidy.String() + ",value=" + strings.TrimSpace(rest)
		}
		var value string
		value, keys, more = strings.Cut(rest, ",")
		if value = strings.TrimSpace(value); key == "type" {
			isString = value == abi.CTLTYPE_STRING.String()
		}
		tidy.WriteString("," + key + "=" + value)
	}
	return tidy.String()
}

// Complaint returns what sysctl(8) reports of a command that it runs all the same, or nil.
func (c Command) Complaint() error {
	if b := c.blueprint; b.asked != 0 && b.asked != b.size {
		return fmt.Errorf("%s: ignoring size=%d for string node, too small for given value", c.Path, b.asked)
	}
	return nil
}

// Separator returns whichever of "." and "/" comes first in a name.
func Separator(name string) string {
	if i := strings.IndexAny(name, "./"); i >= 0 && name[i] == '/' {
		return "/"
	}
	return "."
}

// Parent returns the name of the parent of the node that a Create makes, which
// is "" at the top.
func (c Command) Parent() string {
	return c.Path[:max(strings.LastIndex(c.Path, Separator(c.Path)), 0)]
}

// Record returns the record of the node that a Create makes.
func (c Command) Record() abi.Node {
	b, last := c.blueprint, strings.LastIndex(c.Path, Separator(c.Path))
	return abi.Node{
		Flags: abi.MakeFlags(b.typ, b.flags), Num: b.num, Name: c.Path[last+1 : min(len(c.Path), last+abi.SYSCTL_NAMELEN)],
		Size: b.size, Data: b.address, Int: int32(b.bits), Quad: b.bits, Bool: uint8(b.bits),
	}
}

// Operation returns CTL_CREATE or CTL_CREATESYM, and what the record points at.
func (c Command) Operation(port abi.Port) (operation int32, data []byte) {
	switch b := c.blueprint; {
	case b.source == "symbol":
		return abi.CTL_CREATESYM, append([]byte(b.symbol), 0)
	case !b.hasValue, b.flags.Has(abi.CTLFLAG_IMMEDIATE):
		return abi.CTL_CREATE, nil
	case b.typ == abi.CTLTYPE_STRING:
		return abi.CTL_CREATE, append([]byte(b.value), 0)
	default:
		return abi.CTL_CREATE, scalar.Encode(port, b.typ, b.bits)
	}
}

package dump

import (
	"encoding/hex"
	"fmt"
	"math"
	"regexp"
	"strings"
	"unicode"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// guessedRoom is the size of a writable string whose real size is not known.
const guessedRoom = 1024

var (
	decimalText   = regexp.MustCompile(`^(0|-?[1-9][0-9]*)$`)
	hexText       = regexp.MustCompile(`^0x[1-9a-f][0-9a-f]*$`)
	paddedHexText = regexp.MustCompile(`^0x([0-9a-f]{2}|[0-9a-f]{8}|[0-9a-f]{16})$`)
	hexStringText = regexp.MustCompile(`^(\\x[0-9a-f]{2})+$`)
)

// leaf returns an item's node, without its number.
func (b *builder) leaf(it *item) (compat.Entry, error) {
	known, ok := b.stock[it.name]
	e := compat.Entry{
		Name: it.name, Type: known.Type, Flags: known.Flags, Size: known.Size,
		Desc: known.Desc, Handler: known.Handler, Data: known.Data,
	}
	if ok = ok && known.Type != abi.CTLTYPE_NODE; !ok {
		// As a node with a handler, it is one that a dry run does not vouch for.
		e = compat.Entry{Name: it.name, Flags: abi.CTLFLAG_READWRITE, Handler: true}
	}
	if _, written, ok := strings.Cut(it.text, " -> "); ok && it.sign == ":" {
		it.text, it.written = written, true
	}
	text, stray := it.whole(e.Type == abi.CTLTYPE_STRING || !ok && !decimalText.MatchString(strings.TrimSpace(it.text)), known)
	if form := value.FormOf(it.name, e.Type); form != nil {
		text, stray = it.unwrapped()
		b.inForm(&e, form, text)
	} else if err := b.plain(&e, text); err != nil {
		return e, &lineError{it.line, fmt.Errorf("%s: %w", it.name, err)}
	}
	for i, line := range stray {
		if !it.closed && strings.TrimSpace(line) != "" {
			number := it.line + 1 + len(it.tail) - len(stray) + i
			return e, &lineError{number, fmt.Errorf("want 'name = value' or more of a string, not %.40q; put # before a remark", line)}
		}
	}
	return e, nil
}

func isBlank(line string) bool { return strings.TrimSpace(line) == "" }

// whole returns an item's text with the lines that continue it, if it can have
// any, and the rest of its tail.
func (it *item) whole(continues bool, known compat.Entry) (text string, stray []string) {
	count := 0
	for i, line := range it.tail {
		// After a gap, a line at the margin is more likely prose.
		prose := i > count && line == strings.TrimLeftFunc(line, unicode.IsSpace) && (it.closed || known.Type != 0)
		if !continues || prose && !isBlank(line) {
			break
		} else if !isBlank(line) {
			count = i + 1
		}
	}
	// A value that ends in a newline prints a blank line, but so do people.
	if continues && count < len(it.tail) && (count > 0 || strings.HasSuffix(known.Value.Text(), "\n")) {
		it.tail[count] = ""
		count++
	}
	return strings.Join(append([]string{it.text}, it.tail[:count]...), "\n"), it.tail[count:]
}

// unwrapped returns the text of a long form that a mailer may have broken at its commas.
func (it *item) unwrapped() (text string, stray []string) {
	parts := []string{it.text}
	for stray = it.tail; len(stray) > 0 && !isBlank(stray[0]) && strings.Contains(it.text, ","); stray = stray[1:] {
		parts = append(parts, stray[0])
	}
	return strings.Join(parts, " "), stray
}

// inForm reads the text of a special printer. One that would not print the
// same again, such as a device's name, is kept as a string.
func (b *builder) inForm(e *compat.Entry, form *value.Form, text string) {
	want := strings.Join(strings.Fields(text), " ")
	parsed, err := form.Parse(b.port, want)
	var again string
	if err == nil {
		again, err = form.Format(b.port, parsed)
	}
	if b.allHex && form.Type != abi.CTLTYPE_STRUCT {
		parsed, err = value.ParseNumber(b.port, form.Type, want)
		again = want
	}
	e.Flags &^= abi.CTLFLAG_IMMEDIATE
	if err != nil || strings.Join(strings.Fields(again), " ") != want {
		setString(e, text)
		return
	}
	e.Type, e.Value, e.Size = form.Type, compat.Decode(b.port, form.Type, parsed), int32(len(parsed))
}

func (b *builder) plain(e *compat.Entry, text string) error {
	if b.padded {
		text = strings.ReplaceAll(text, " \n", "\n")
		text = strings.TrimRight(text, " \t")
	}
	if e.Type == 0 {
		b.guessType(e, strings.TrimSpace(text))
	}
	if e.Type.Size() != 0 {
		return b.setNumber(e, strings.TrimSpace(text))
	}
	if trimmed := strings.TrimSpace(text); e.Flags.Has(abi.CTLFLAG_HEX) && hexStringText.MatchString(trimmed) {
		raw, _ := hex.DecodeString(strings.ReplaceAll(trimmed, `\x`, ""))
		text = value.CString(raw)
	} else if raw, err := hex.DecodeString(trimmed); b.allHex && err == nil && e.Type == abi.CTLTYPE_STRING {
		text = value.CString(raw)
	} else {
		e.Flags &^= abi.CTLFLAG_HEX
	}
	setString(e, text)
	return nil
}

// guessType takes for a number only what sysctl(8) would print for one.
func (b *builder) guessType(e *compat.Entry, text string) {
	bits, err := value.Integer(text)
	_, fitsInt := value.IntegerIn(text, math.MinInt32, math.MaxInt32)
	number := err == nil && decimalText.MatchString(text) && (fitsInt || text[0] != '-')
	switch {
	case b.allHex && paddedHexText.MatchString(text):
		number, fitsInt = true, len(text) < len("0x")+16
	case err == nil && hexText.MatchString(text):
		number, fitsInt = true, bits <= math.MaxUint32
		e.Flags |= abi.CTLFLAG_HEX
	case hexStringText.MatchString(text):
		e.Flags |= abi.CTLFLAG_HEX
	}
	switch {
	case !number:
		e.Type = abi.CTLTYPE_STRING
	case fitsInt:
		e.Type = abi.CTLTYPE_INT
	default:
		e.Type = abi.CTLTYPE_QUAD
	}
}

// setNumber widens the node if it has to, as later releases did with some.
func (b *builder) setNumber(e *compat.Entry, text string) error {
	bits, err := value.Integer(text)
	if err != nil {
		return fmt.Errorf("want a number, not %.40q", text)
	}
	_, signed := value.IntegerIn(text, math.MinInt32, math.MaxInt32)
	switch {
	case e.Type == abi.CTLTYPE_QUAD, e.Type == abi.CTLTYPE_BOOL && bits <= 1:
	case signed, bits <= math.MaxUint32 && strings.Contains(text, "0x"):
		e.Type = abi.CTLTYPE_INT
	default:
		e.Type = abi.CTLTYPE_QUAD
	}
	e.Size, e.Value = int32(e.Type.Size()), compat.Decode(b.port, e.Type, value.Encode(b.port, e.Type, bits))
	return nil
}

func setString(e *compat.Entry, text string) {
	if e.Type != abi.CTLTYPE_STRING {
		e.Size = 0
	}
	e.Type, e.Value, e.Flags = abi.CTLTYPE_STRING, compat.String(text), e.Flags&^abi.CTLFLAG_IMMEDIATE
	need := int32(min(len(text), compat.MaxValueSize)) + 1
	switch {
	case !e.Flags.Has(abi.CTLFLAG_READWRITE):
		e.Size = need
	case e.Size < need:
		e.Size = max(need, guessedRoom)
	}
}

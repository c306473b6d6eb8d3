package dump

import (
	"encoding/hex"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// guessedRoom is the size of a writable string whose real size is not known.
const guessedRoom = 1024

var (
	decimalText   = regexp.MustCompile(`^(0|-?[1-9][0-9]*)$`)
	hexText       = regexp.MustCompile(`^0x[1-9a-f][0-9a-f]*$`)
	paddedHexText = regexp.MustCompile(`^0x([0-9a-f]{2}|[0-9a-f]{8}|[0-9a-f]{16})$`)
	paddedEnd     = regexp.MustCompile(`(?m)[ \t]+$`)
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
	if form := value.FormOf(it.name, e.Type); form != nil {
		b.inForm(&e, form, it)
	} else if err := b.plain(&e, it.text); err != nil {
		return e, &lineError{it.line, fmt.Errorf("%s: %w", it.name, err)}
	}
	return e, nil
}

func (b *builder) plain(e *compat.Entry, text string) error {
	if b.padded {
		text = paddedEnd.ReplaceAllString(text, "")
	}
	if e.Type == 0 {
		b.guessType(e, strings.TrimSpace(text))
	}
	if e.Type.Size() != 0 {
		return b.setNumber(e, strings.TrimSpace(text))
	}
	if trimmed := strings.TrimSpace(text); e.Flags.Has(abi.CTLFLAG_HEX) && hexStringText.MatchString(trimmed) {
		raw, _ := hex.DecodeString(strings.ReplaceAll(trimmed, `\x`, ""))
		text = scalar.Text(raw)
	} else if raw, err := hex.DecodeString(trimmed); b.allHex && err == nil && e.Type == abi.CTLTYPE_STRING {
		text = scalar.Text(raw)
	} else {
		e.Flags &^= abi.CTLFLAG_HEX
	}
	setString(e, text)
	return nil
}

// guessType takes for a number only what sysctl(8) would print for one.
func (b *builder) guessType(e *compat.Entry, text string) {
	bits, err := scalar.Integer(text)
	_, fitsInt := scalar.IntegerIn(text, math.MinInt32, math.MaxInt32)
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
	bits, err := scalar.Integer(text)
	if err != nil {
		return fmt.Errorf("want a number, not %.40q", text)
	}
	_, signed := scalar.IntegerIn(text, math.MinInt32, math.MaxInt32)
	switch {
	case e.Type == abi.CTLTYPE_QUAD, e.Type == abi.CTLTYPE_BOOL && bits <= 1:
	case signed, bits <= math.MaxUint32 && strings.Contains(text, "0x"):
		e.Type = abi.CTLTYPE_INT
	default:
		e.Type = abi.CTLTYPE_QUAD
	}
	e.Size, e.Value = int32(e.Type.Size()), compat.Decode(b.port, e.Type, scalar.Encode(b.port, e.Type, bits))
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

package treecmd

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// A blueprint is the node that the keys of a create command ask for.
type blueprint struct {
	typ   abi.Type
	flags abi.Flags
	num   int32
	size  uint64
	asked uint64 // the size of the keys, which a string's value may outgrow

	access byte // the last of the flags r and w, if any

	source  string // "addr" or "symbol", if one was given
	address uint64
	symbol  string

	hasValue bool
	value    string
	bits     uint64 // the value of a number
}

var flagLetters = map[rune]abi.Flags{
	'a': abi.CTLFLAG_ANYWRITE, 'h': abi.CTLFLAG_HIDDEN, 'i': abi.CTLFLAG_IMMEDIATE, 'o': abi.CTLFLAG_OWNDATA,
	'p': abi.CTLFLAG_PRIVATE, 'u': abi.CTLFLAG_UNSIGNED, 'x': abi.CTLFLAG_HEX,
}

// newBlueprint reads and checks the keys, in sysctl(8)'s order.
func newBlueprint(keys string) (*blueprint, error) {
	b := &blueprint{typ: abi.CTLTYPE_NODE, num: abi.CTL_CREATE}
	for keys != "" {
		key, rest, ok := strings.Cut(keys, "=")
		if !ok {
			return nil, errors.New("missing value")
		}
		if key == "value" {
			b.value, b.hasValue = rest, true
			break
		}
		var value string
		value, keys, _ = strings.Cut(rest, ",")
		if err := b.setKey(key, value); err != nil {
			return nil, err
		}
	}
	b.asked = b.size
	if err := b.store(); err != nil {
		return nil, err
	}
	ownsData := b.typ == abi.CTLTYPE_NODE || b.flags.Has(abi.CTLFLAG_OWNDATA|abi.CTLFLAG_IMMEDIATE)
	if b.access == 'w' || b.access == 0 && ownsData {
		b.flags |= abi.CTLFLAG_READWRITE
	}
	return b, b.check()
}

func notValid(text, what string) error { return fmt.Errorf("'%s' is not a valid %s", text, what) }

func (b *blueprint) setKey(key, text string) error {
	switch key {
	case "type":
		return b.setType(text)
	case "flags":
		return b.setFlags(text)
	case "addr", "symbol":
		return b.setSource(key, text)
	case "size":
		size, ok := scalar.IntegerIn(text, 0, math.MaxInt32)
		if !ok {
			return notValid(text, "size")
		}
		b.size = uint64(size)
	case "n":
		num, ok := scalar.IntegerIn(text, math.MinInt32, math.MaxInt32)
		if !ok {
			return notValid(text, "mib number")
		}
		b.num = int32(num)
	default:
		return fmt.Errorf("unrecognized keyword '%s'", key)
	}
	return nil
}

func (b *blueprint) setType(name string) error {
	for t := abi.CTLTYPE_NODE; t <= abi.CTLTYPE_BOOL; t++ {
		if t.String() != name {
			continue
		}
		if b.typ = t; t.Size() != 0 {
			b.size = uint64(t.Size())
		}
		return nil
	}
	return notValid(name, "type")
}

func (b *blueprint) setFlags(letters string) error {
	for _, letter := range letters {
		switch flag, ok := flagLetters[letter]; {
		case ok:
			b.flags |= flag
		case letter == 'r', letter == 'w':
			b.access = byte(letter)
		default:
			return notValid(string(letter), "flag")
		}
	}
	return nil
}

func (b *blueprint) setSource(key, text string) (err error) {
	if b.source != "" {
		return fmt.Errorf("already have %s for new node", b.source)
	}
	if b.source = key; key == "symbol" {
		b.symbol = text
	} else if b.address, err = scalar.Integer(text); err != nil {
		return notValid(text, "address")
	} else if b.address == 0 {
		b.source = "" // sysctl(8)'s: NULL is no address
	}
	return nil
}

// store decides where the node keeps its value.
func (b *blueprint) store() error {
	switch {
	case b.hasValue && b.source != "":
		return errors.New("cannot specify both value and address")
	case b.typ == abi.CTLTYPE_NODE, b.source != "":
		b.hasValue = false
	case !b.hasValue && b.size == 0:
		return errors.New("need a size or a starting value")
	case !b.hasValue:
		if !b.flags.Has(abi.CTLFLAG_IMMEDIATE) {
			b.flags |= abi.CTLFLAG_OWNDATA
		}
	case b.typ == abi.CTLTYPE_STRUCT:
		return errors.New("struct not initializable")
	case b.typ == abi.CTLTYPE_STRING:
		b.flags |= abi.CTLFLAG_OWNDATA
		b.size = max(b.size, uint64(len(b.value))+1)
	default:
		if !b.flags.Has(abi.CTLFLAG_OWNDATA) {
			b.flags |= abi.CTLFLAG_IMMEDIATE
		}
		return b.parseNumber()
	}
	return nil
}

func (b *blueprint) parseNumber() error {
	bits, err := scalar.Integer(b.value)
	what, ok := "quad", err == nil
	switch b.typ {
	case abi.CTLTYPE_INT:
		what = "integer"
		_, ok = scalar.IntegerIn(b.value, math.MinInt32, math.MaxUint32)
	case abi.CTLTYPE_BOOL:
		what, ok = "bool", ok && bits <= 1
	}
	if b.bits = bits; !ok {
		return notValid(b.value, what)
	}
	b.value = "" // so that two spellings of one number are equal
	return nil
}

func (b *blueprint) check() error {
	sized := b.typ == abi.CTLTYPE_STRING || b.typ == abi.CTLTYPE_STRUCT
	switch {
	case sized && b.flags.Has(abi.CTLFLAG_IMMEDIATE):
		return fmt.Errorf("cannot make an immediate %v", b.typ)
	case b.typ == abi.CTLTYPE_NODE && b.source != "":
		return errors.New("nodes do not have data")
	case !sized && b.size != 0 && b.size != uint64(b.typ.Size()):
		return errors.New("wrong size for type")
	case b.typ == abi.CTLTYPE_STRUCT && b.size == 0:
		return errors.New("struct must have size")
	}
	return nil
}
